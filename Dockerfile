# Any image with a supported Node.js, npm and a shell.
ARG BASE_IMAGE=docker.io/library/node:24-slim

FROM ${BASE_IMAGE} AS build
WORKDIR /app
COPY package.json package-lock.json .npmrc ./
RUN npm ci --include=dev --ignore-scripts
COPY . .
RUN npm run build && npm prune --omit=dev --omit=optional --ignore-scripts

FROM ${BASE_IMAGE}
LABEL org.opencontainers.image.title="iotdb-gateway" \
      org.opencontainers.image.description="Apache IoTDB's native session API over REST and GraphQL" \
      org.opencontainers.image.licenses="Apache-2.0"
WORKDIR /app
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/package.json /app/LICENSE ./
COPY --from=build /app/dist dist
ENV NODE_ENV=production HOST=0.0.0.0 PORT=3000
# A number, so that Kubernetes can tell that it is not root. It owns none of the gateway's files.
USER 1000:1000
EXPOSE 3000
# The certificate does not name 127.0.0.1, so this check of the own process does not verify it.
HEALTHCHECK --interval=10s --timeout=5s --start-period=60s \
  CMD ["node", "-e", "const scheme = process.env.TLS_CERT_FILE ? 'https' : 'http'; require(scheme).get(`${scheme}://127.0.0.1:${process.env.PORT}/health/ready`, { rejectUnauthorized: false }, (reply) => process.exit(reply.statusCode === 200 ? 0 : 1))"]
# No shell and no npm in between, so that signals reach Node.
ENTRYPOINT ["node", "/app/dist/main.js"]
