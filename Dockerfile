ARG SDK_IMAGE=mcr.microsoft.com/dotnet/sdk:10.0-noble-aot
# No shell and no package manager. The "extra" image has the time zones that CEL's timestamps can name.
ARG RUNTIME_IMAGE=mcr.microsoft.com/dotnet/runtime-deps:10.0-noble-chiseled-extra

FROM $SDK_IMAGE AS build
WORKDIR /source
COPY .editorconfig global.json Directory.*.props ./
COPY policies policies
COPY src src
RUN dotnet publish src/Cli --configuration Release --use-current-runtime -p:PublishAot=true --output /published \
    && mkdir /app && cp /published/policygate /published/*.so /app \
    && test -f /app/libsodium.so && test -f /app/libe_sqlite3.so

FROM $RUNTIME_IMAGE
COPY --from=build /app /app
USER 65532:65532
ENTRYPOINT ["/app/policygate"]
