import express from 'express';
import { createGateway } from 'vinz-gateway';

const gateway = await createGateway({ listen: false });

const app = express();
app.use('/api', gateway.middleware);
app.use(express.json());
app.post('/echo', (request, response) => response.json(request.body));

// The gateway registers server.port with Eureka, so the app listens there.
const server = app.listen(
  Number(gateway.property('server.port') ?? 8080),
  gateway.property('server.address'),
  (error) => {
    if (error) throw error;
    console.log(`The app listens on port ${server.address().port}`);
  },
);
process.once('SIGTERM', () => void gateway.stop().then(() => server.close()));
