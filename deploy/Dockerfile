# Build from the root of the checkout: docker build -f deploy/Dockerfile -t ballast .
FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG VERSION=devel
RUN go run ./internal/dist -version "$VERSION" -targets "linux/$(go env GOARCH)" -out /dist \
    && mkdir /release && tar -xzf /dist/*.tar.gz -C /release --strip-components 1

# Alpine brings the public certificate authorities, for sign-in and webhooks, and wget for health checks.
FROM alpine:3.22
COPY --from=build /release/ballast /usr/local/bin/
COPY --from=build /release/THIRD-PARTY-NOTICES.txt /usr/share/doc/ballast/
RUN mkdir /data && chown 65532:65532 /data
USER 65532:65532
ENV BALLAST_DATA=/data BALLAST_HTTP=0.0.0.0:8080 BALLAST_GRPC=0.0.0.0:9090
EXPOSE 8080 9090
ENTRYPOINT ["ballast"]
CMD ["serve"]
