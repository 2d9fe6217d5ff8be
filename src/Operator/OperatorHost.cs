using System.Diagnostics.CodeAnalysis;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using PolicyGate.Cluster.Hosting;
using PolicyGate.Cluster.Leadership;
using PolicyGate.Operator.Bundles;
using PolicyGate.Operator.Registration;
using PolicyGate.Operator.Scanning;
using PolicyGate.Operator.Status;

namespace PolicyGate.Operator;

internal sealed record OperatorOptions(ListenAddress Listen, Home Home)
{
    /// <summary>Zero is never.</summary>
    public required TimeSpan ScanInterval { get; init; }

    public required TimeSpan CertificateLifetime { get; init; }
}

internal static class OperatorHost
{
    private const int LargestRequest = 8 << 20;

    public static WebApplication Build(OperatorOptions options)
    {
        var (client, space) = options.Home;
        var builder = Server.CreateBuilder(options.Listen, LargestRequest, listen => listen.UseTlsOrPlain());
        builder.Services
            .AddSingleton(options)
            .AddSingleton(options.Home)
            .AddCertificate(logs => ServingCertificate.FromSecret(new(client, ApiResource.Secrets, space, Installation.OperatorSecret, logs.CreateLogger<ServingCertificate>())))
            .AddSingleton(services => new ClusterPolicy(client, space, TimeProvider.System, services.GetRequiredService<ILogger<ClusterPolicy>>()))
            .AddSingleton(services => new LeaderLease(client, space, TimeProvider.System, services.GetRequiredService<ILogger<LeaderLease>>()))
            .AddSingleton<OperatorMetrics>()
            .AddSingleton<StatusWriter>()
            .AddSingleton<WebhookConfiguration>()
            .AddSingleton<ReconcileLoop>()
            .AddController<RegistrationController>()
            .AddController<CertificateController>()
            .AddController<BundlePoller>()
            .AddController<ArchiveController>()
            .AddController<UseCounts>()
            .AddController<ScanController>()
            .AddController<TrustPolicyStatus>()
            .AddController<GrantStatus>()
            .AddController<BundleStatus>()
            .AddController<DenyRuleStatus>()
            .AddLoop<ClusterPolicy>((policy, stop) => policy.RunAsync(stop))
            .AddLoop<UseCounts>((uses, stop) => uses.RunAsync(stop))
            .AddLoop<WebhookConfiguration>((configuration, stop) => configuration.Watch.RunAsync(stop))
            .AddLoop<CertificateController>((certificates, stop) => certificates.WebhookSecret.RunAsync(stop))
            .AddLoop<IServiceProvider>((services, stop) => services.GetRequiredService<LeaderLease>().RunAsync(services.GetRequiredService<ReconcileLoop>().RunAsync, stop));

        // The controllers must be listening before the watches start.
        var app = builder.Build();
        app.Services.GetRequiredService<ReconcileLoop>();
        var watched = app.Services.GetRequiredService<ClusterPolicy>();
        app.UseProbes(() => watched.State is null ? "the policy has not been listed yet; see the log" : null);
        return app;
    }

    private static IServiceCollection AddController<[DynamicallyAccessedMembers(DynamicallyAccessedMemberTypes.PublicConstructors)] T>(this IServiceCollection services)
        where T : Controller =>
        services.AddSingleton<T>().AddSingleton<Controller>(provider => provider.GetRequiredService<T>());
}
