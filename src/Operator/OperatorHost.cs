using System.Diagnostics.CodeAnalysis;
using System.Diagnostics.Metrics;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using PolicyGate.Cluster.Hosting;
using PolicyGate.Cluster.Leadership;
using PolicyGate.Cluster.Policy;
using PolicyGate.Cluster.Recording;
using PolicyGate.Federation.Auditing;
using PolicyGate.Federation.Consents;
using PolicyGate.Federation.Facts;
using PolicyGate.Federation.Nodes;
using PolicyGate.Federation.Peers;
using PolicyGate.Federation.Serving;
using PolicyGate.Ledger.Storing;
using PolicyGate.Operator.Bundles;
using PolicyGate.Operator.Federating;
using PolicyGate.Operator.Health;
using PolicyGate.Operator.Images;
using PolicyGate.Operator.Reconciling;
using PolicyGate.Operator.Recording;
using PolicyGate.Operator.Registration;
using PolicyGate.Operator.Scanning;
using PolicyGate.Operator.State;
using PolicyGate.Operator.Status;

namespace PolicyGate.Operator;

internal static class OperatorHost
{
    private static readonly TimeSpan LongestIdle = TimeSpan.FromSeconds(20);

    public static WebApplication Build(OperatorOptions options)
    {
        var (client, space) = options.Home;
        var builder = Server.CreateBuilder(options.Listen, HttpExtensions.SmallBody, MixedListener.UseTlsOrPlain);
        builder.WebHost.ConfigureKestrel(kestrel => kestrel.Limits.KeepAliveTimeout = LongestIdle);
        if (options.FederationListen is { } second)
            builder.WebHost.ConfigureKestrel(kestrel => kestrel.Listen(second, MixedListener.UseTlsOrPlain));
        builder
            .Services.Configure<HostOptions>(host => host.ShutdownTimeout = LongestIdle + EnforcerLedger.LongestStop)
            .AddSingleton(options)
            .AddSingleton(options.Home)
            .AddSingleton(options.Tuf)
            .AddSingleton(services => new ClusterPolicy(
                client,
                space,
                TimeProvider.System,
                services.Log<ClusterPolicy>()
            ))
            .AddSingleton(services => new LeaderLease(client, space, TimeProvider.System, services.Log<LeaderLease>()))
            .AddSingleton<OperatorMetrics>()
            .AddSingleton<AccessReviews>()
            .AddSingleton<OperatorRoutes>()
            .AddSingleton<ReconcileLoop>()
            .AddLoop<ClusterPolicy>((policy, stop) => policy.RunAsync(stop))
            .AddGate()
            .AddLedger(options)
            .AddHealth()
            .AddFederation(options)
            .AddLoop<IServiceProvider>(
                (services, stop) =>
                    services
                        .GetRequiredService<LeaderLease>()
                        .RunAsync(services.GetRequiredService<ReconcileLoop>().RunAsync, stop)
            );

        // The controllers must be listening before the watches start.
        var app = builder.Build();
        app.Services.GetRequiredService<ReconcileLoop>();
        var watched = app.Services.GetRequiredService<ClusterPolicy>();
        app.Use(app.Services.GetRequiredService<OperatorRoutes>().HandleAsync);
        app.UseProbes(() => watched.State is null ? "the policy has not been listed yet; see the log" : null);
        return app;
    }

    private static IServiceCollection AddGate(this IServiceCollection services) =>
        services
            .AddSingleton<StatusWriter>()
            .AddSingleton<WebhookConfiguration>()
            .AddController<RegistrationController>()
            .AddController<KindDiscovery>()
            .AddController<CertificateController>()
            .AddController<BundlePoller>()
            .AddSingleton<LiftAnnouncer>()
            .AddController<ArchiveController>()
            .AddController<IssuerKeyController>()
            .AddController<UseCounts>()
            .AddController<InjectionController>()
            .AddController<ScanController>()
            .AddController<TrustPolicyStatus>()
            .AddController<GrantStatus>()
            .AddController<BundleStatus>()
            .AddController<DenyRuleStatus>()
            .AddController<TrustedRootController>()
            .AddController<ImagePolicyStatus>()
            .AddLoop<UseCounts>((uses, stop) => uses.RunAsync(stop))
            .AddLoop<WebhookConfiguration>((configuration, stop) => configuration.Watch.RunAsync(stop))
            .AddLoop<CertificateController>((certificates, stop) => certificates.WebhookSecret.RunAsync(stop));

    private static IServiceCollection AddLedger(this IServiceCollection services, OperatorOptions options) =>
        services
            .AddSingleton(_ =>
                options.Postgres is { } settings
                    ? LedgerStore.Postgres(settings)
                    : LedgerStore.Sqlite(Path.Combine(options.Data, "ledger.db"))
            )
            .AddSingleton(provider => new EnforcerLedger(
                Path.Combine(options.Data, "spool"),
                new(OperatorLedger.Host),
                provider.GetRequiredService<IMeterFactory>(),
                provider.Log<EnforcerLedger>()
            ))
            .AddSingleton<KnownTokens>()
            .AddSingleton<OperatorLedger>()
            .AddController<LedgerUpkeep>()
            .AddController<DocumentRecorder>()
            .AddController<HandoverController>()
            .AddLoop<HandoverController>((handover, stop) => handover.RunAsync(stop))
            .AddLoop<OperatorLedger>((ledger, stop) => ledger.RunAsync(stop));

    private static IServiceCollection AddHealth(this IServiceCollection services) =>
        services
            .AddSingleton<AccessAudit>()
            .AddController<SpoolReports>()
            .AddController<HealthController>()
            .AddLoop<SpoolReports>((reports, stop) => reports.RunAsync(stop));

    private static IServiceCollection AddFederation(this IServiceCollection services, OperatorOptions options) =>
        services
            .AddSingleton<Node>()
            .AddCertificate(provider =>
                new(
                    provider.GetRequiredService<Node>().Certificate,
                    provider.GetRequiredService<Node>().Secret.RunAsync
                )
            )
            .AddSingleton(provider => new AuditLog(
                provider.GetRequiredService<OperatorLedger>().Record,
                TimeProvider.System
            ))
            .AddSingleton(new Outbox(new(options.Data)))
            .AddSingleton<TelemetryStore>()
            .AddSingleton<Inbox>()
            .AddSingleton<PeerServices>()
            .AddSingleton<PeerRoutes>()
            .AddSingleton<ConsentRoutes>()
            .AddController<NodeController>()
            .AddController<PeerController>()
            .AddController<OutboxController>()
            .AddController<TelemetryController>()
            .AddController<ConsentRevocations>()
            .AddController<PeerStatus>()
            .AddController<ConsentStatus>();

    private static IServiceCollection AddController<
        [DynamicallyAccessedMembers(DynamicallyAccessedMemberTypes.PublicConstructors)] T
    >(this IServiceCollection services)
        where T : Controller =>
        services.AddSingleton<T>().AddSingleton<Controller>(provider => provider.GetRequiredService<T>());
}
