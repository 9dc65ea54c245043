import { sendErrorReply } from '../../common/error-reply.js';
import { OperatorError } from '../../common/errors.js';
import type { Endpoint, GatewayView } from '../endpoint.js';

export function refreshEndpoint(view: GatewayView): Endpoint {
  return {
    id: 'refresh',
    operations: [
      {
        method: 'post',
        async handle(response) {
          try {
            response.json(await view.refresh());
          } catch (error) {
            if (!(error instanceof OperatorError)) throw error;
            sendErrorReply(response, { status: 503, message: `Nothing was changed: ${error.message}` });
          }
        },
      },
    ],
  };
}
