FROM mcr.microsoft.com/dotnet/sdk:10.0 AS build
WORKDIR /source
COPY global.json Directory.Build.props Directory.Packages.props .editorconfig ./
COPY migrations/ migrations/
COPY src/ src/
RUN dotnet publish src/DfmPipeline.Worker -c Release -o /app --disable-build-servers -p:RunAnalyzers=false

FROM mcr.microsoft.com/dotnet/aspnet:10.0
COPY --from=build /app /app
COPY deploy/healthcheck /app/healthcheck
# The runtime's diagnostics socket is the only file dfm would write, so without it the root file system can be read-only.
ENV PATH=/app:$PATH \
    ASPNETCORE_URLS=http://*:8080 \
    DFM_PAGES=off \
    DOTNET_EnableDiagnostics=0
# The image's own unprivileged user, by number so that Kubernetes can verify it.
USER 1654:1654
EXPOSE 8080
HEALTHCHECK --interval=15s --timeout=5s --start-period=15s CMD ["bash", "/app/healthcheck"]
ENTRYPOINT ["/app/dfm"]
CMD ["worker", "/pipelines"]
