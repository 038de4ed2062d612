# From the top of a clone:  docker build --file deploy/Dockerfile --tag tsrec .
ARG BUILD_IMAGE=node:20-bookworm
ARG RUNTIME_IMAGE=node:20-bookworm-slim

FROM $BUILD_IMAGE AS build
WORKDIR /opt/tsrec
COPY package.json package-lock.json .npmrc ./
RUN npm ci --include=dev --ignore-scripts --no-audit --no-fund
COPY . .
RUN npm run build && npm prune --omit=dev --ignore-scripts --no-audit --no-fund

FROM $RUNTIME_IMAGE
# nats-server is for `tsrec up`; ffmpeg and srt-tools are for the protocols that need a helper. Empty, it installs none.
ARG PACKAGES="ca-certificates nats-server ffmpeg srt-tools"
RUN [ -z "$PACKAGES" ] || { apt-get update && apt-get install -y --no-install-recommends $PACKAGES && rm -r /var/lib/apt/lists; }
RUN install -d -o 1000 -g 1000 /data && ln -s /opt/tsrec/dist/src/cli/main.js /usr/local/bin/tsrec
COPY --from=build /opt/tsrec/node_modules /opt/tsrec/node_modules
COPY --from=build /opt/tsrec/package.json /opt/tsrec/
COPY --from=build /opt/tsrec/deploy/demo.m2t /opt/tsrec/deploy/
COPY --from=build /opt/tsrec/native/build/Release/tsrec.node /opt/tsrec/native/build/Release/
COPY --from=build /opt/tsrec/dist /opt/tsrec/dist
USER 1000:1000
WORKDIR /data
VOLUME /data
ENTRYPOINT ["tsrec"]
CMD ["up", "--data", "/data"]
