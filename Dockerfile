FROM node:26-alpine AS build
WORKDIR /app
COPY package.json package-lock.json tsconfig.json ./
RUN npm ci --ignore-scripts
COPY scripts/build.js scripts/
COPY scripts/bundles scripts/bundles
COPY src src
RUN npm run build && npm prune --omit=dev --ignore-scripts

FROM node:26-alpine
COPY --from=build /app/package.json /app/
COPY --from=build /app/node_modules /app/node_modules
COPY --from=build /app/dist /app/dist
USER node
# Mount bootstrap.* and application.* here.
WORKDIR /gateway
EXPOSE 8080
ENTRYPOINT ["node", "/app/dist/cli/main.js"]
