# From the root of the repository: docker build -f examples/deploy/Dockerfile -t gridlog .
FROM node:22-bookworm AS build
WORKDIR /gridlog
COPY . .
RUN npm ci && npm prune --omit=dev --ignore-scripts

FROM node:22-bookworm-slim
COPY --from=build /gridlog/package.json /gridlog/
COPY --from=build /gridlog/dist /gridlog/dist
COPY --from=build /gridlog/node_modules /gridlog/node_modules
RUN ln -s /gridlog/dist/cli/main.js /usr/local/bin/gridlog && install -d -o node -g node /data
USER node
WORKDIR /data
EXPOSE 14380 14381
HEALTHCHECK CMD ["node", "-e", "fetch('http://127.0.0.1:14381/readyz').then(({ ok }) => process.exit(ok ? 0 : 1))"]
ENTRYPOINT ["gridlog"]
CMD ["serve", "--listen", "0.0.0.0:14380", "--http", "0.0.0.0:14381"]
