using System.Diagnostics.Metrics;
using System.Net.Security;
using System.Security.Authentication;
using System.Security.Cryptography.X509Certificates;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Server.Kestrel.Https;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using PolicyGate.Cluster.Hosting;
using PolicyGate.Cluster.Policy;
using PolicyGate.Cluster.Recording;
using PolicyGate.Cluster.Uses;
using PolicyGate.Images;
using PolicyGate.Webhook.Deciding;
using PolicyGate.Webhook.Reviews;

namespace PolicyGate.Webhook;

/// <param name="Listen">Where to serve.</param>
/// <param name="Certificate">What to serve with.</param>
/// <param name="Policy">Makes the policy source, once there is a log for it.</param>
/// <param name="Uses">Where uses are counted. Without it, maxUses is unenforceable.</param>
internal sealed record WebhookOptions(
    ListenAddress Listen,
    Func<ILoggerFactory, ServingCertificate> Certificate,
    Func<ILoggerFactory, IPolicySource> Policy,
    IUseStore? Uses
)
{
    /// <summary>If set, only a client with a certificate from one of these may send reviews.</summary>
    public X509ChainPolicy? ClientAuthorities { get; init; }

    public required ImageVerifier Images { get; init; }

    public TimeSpan Drain { get; init; }

    /// <summary>Without it, no receipts are written.</summary>
    public LedgerOptions? Ledger { get; init; }
}

internal static class WebhookHost
{
    public static WebApplication Build(WebhookOptions options)
    {
        var builder = Server.CreateBuilder(
            options.Listen,
            ValidateEndpoint.LargestReview,
            listen =>
                listen.UseHttps(
                    new TlsHandshakeCallbackOptions
                    {
                        OnConnection = _ =>
                            new(
                                Handshake(listen.ApplicationServices.GetRequiredService<ServingCertificate>(), options)
                            ),
                    }
                )
        );
        var draining = new Draining(options.Drain, TimeProvider.System);
        builder
            .Services.Configure<HostOptions>(host => host.ShutdownTimeout = options.Drain + EnforcerLedger.LongestStop)
            .AddSingleton<IHostedService>(draining)
            .AddCertificate(services => options.Certificate(services.GetRequiredService<ILoggerFactory>()))
            .AddSingleton(services => options.Policy(services.GetRequiredService<ILoggerFactory>()))
            .AddSingleton(services => new Admission(
                services.GetRequiredService<IPolicySource>(),
                options.Uses is null ? null : new(options.Uses),
                options.Images,
                TimeProvider.System,
                services.GetService<Receipts>()
            ))
            .AddSingleton<WebhookMetrics>()
            .AddSingleton<ValidateEndpoint>()
            .AddLoop<IPolicySource>((source, stop) => source.RunAsync(stop));
        if (options.Ledger is { } ledger)
        {
            builder
                .Services.AddSingleton(ledger)
                .AddSingleton(services => new EnforcerLedger(
                    ledger.Folder,
                    new("webhook") { Capacity = ledger.Capacity },
                    services.GetRequiredService<IMeterFactory>(),
                    services.Log<EnforcerLedger>()
                ))
                .AddSingleton<Receipts>()
                .AddLoop<Receipts>((receipts, stop) => receipts.RunAsync(stop));
        }

        var app = builder.Build();
        var (source, endpoint) = (
            app.Services.GetRequiredService<IPolicySource>(),
            new ReviewLimits(app.Services.GetRequiredService<ValidateEndpoint>().HandleAsync)
        );
        app.Use(next =>
            context =>
            {
                // Closing each connection moves the API server on to another replica.
                if (draining.HasStarted)
                    context.Response.Headers.Connection = "close";
                if (context.Request.Path != "/validate")
                    return next(context);
                return options.ClientAuthorities is null || context.Connection.ClientCertificate is not null
                    ? endpoint.HandleAsync(context)
                    : context.ReplyAsync(StatusCodes.Status401Unauthorized, "a client certificate is required");
            }
        );
        var admission = app.Services.GetRequiredService<Admission>();
        app.UseProbes(() => draining.HasStarted ? "shutting down" : admission.WhyUnready(source.Current));
        return app;
    }

    /// <summary>Probes bring no client certificate, so none is demanded here. One that is brought must be good.</summary>
    private static SslServerAuthenticationOptions Handshake(ServingCertificate certificate, WebhookOptions options)
    {
        var tls = new SslServerAuthenticationOptions
        {
            ServerCertificateContext =
                certificate.Current ?? throw new AuthenticationException("There is no serving certificate yet."),

            // With HTTP/1.1, a draining replica can close each connection after its answer.
            ApplicationProtocols = [SslApplicationProtocol.Http11],
        };
        if (options.ClientAuthorities is not { } authorities)
            return tls;

        tls.ClientCertificateRequired = true;
        tls.CertificateChainPolicy = authorities.Clone();
        tls.RemoteCertificateValidationCallback = (_, brought, _, errors) =>
            brought is null || errors == SslPolicyErrors.None;
        return tls;
    }
}
