using System.Diagnostics.Metrics;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.Server.Kestrel.Transport.Sockets;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using OpenTelemetry.Metrics;

namespace PolicyGate.Cluster.Hosting;

/// <summary>What every PolicyGate server has: a bounded listener, JSON logs, metrics and probes.</summary>
internal static class Server
{
    public const string MeterName = "PolicyGate";

    /// <summary>It reads no configuration file or variable, so only the command line decides how it listens.</summary>
    public static WebApplicationBuilder CreateBuilder(
        ListenAddress listen,
        long largestRequest,
        Action<ListenOptions> secure
    )
    {
        var builder = WebApplication.CreateEmptyBuilder(new() { ContentRootPath = AppContext.BaseDirectory });
        builder
            .WebHost.UseKestrelCore()
            .ConfigureKestrel(kestrel =>
            {
                kestrel.AddServerHeader = false;
                kestrel.Limits.MaxRequestBodySize = largestRequest;
                kestrel.Limits.RequestHeadersTimeout = TimeSpan.FromSeconds(10);
                kestrel.Limits.MinRequestBodyDataRate = new(64 << 10, gracePeriod: TimeSpan.FromSeconds(5));
                kestrel.Limits.MaxConcurrentConnections = 2000;
                kestrel.Listen(listen, secure);
            });
        builder
            .Logging.AddFilter("Microsoft", LogLevel.Warning)
            .AddFilter("Microsoft.Hosting.Lifetime", LogLevel.Information)
            .AddFilter("Microsoft.AspNetCore.Hosting.Diagnostics", LogLevel.None)
            .AddJsonConsole(json => (json.UseUtcTimestamp, json.TimestampFormat) = (true, "O"));

        // By default each connection may hold 1 MiB that no route has asked for.
        builder.Services.Configure<SocketTransportOptions>(sockets => sockets.MaxReadBufferSize = 64 << 10);

        // A log that nobody drains must not hold up admission.
        builder.Services.Configure<Microsoft.Extensions.Logging.Console.ConsoleLoggerOptions>(console =>
            console.QueueFullMode = Microsoft.Extensions.Logging.Console.ConsoleLoggerQueueFullMode.DropWrite
        );
        builder.Services.AddSingleton(TimeProvider.System);
        builder.Services.AddOpenTelemetry().WithMetrics(metrics => metrics.AddMeter(MeterName).AddPrometheusExporter());
        return builder;
    }

    public static void Listen(this KestrelServerOptions kestrel, ListenAddress listen, Action<ListenOptions> secure)
    {
        if (listen.Address is { } address)
            kestrel.Listen(address, listen.Port, secure);
        else
            kestrel.ListenAnyIP(listen.Port, secure);
    }

    public static ILogger<T> Log<T>(this IServiceProvider services) => services.GetRequiredService<ILogger<T>>();

    /// <summary>Registers the serving certificate, keeps it current and reports the time that it has left.</summary>
    public static IServiceCollection AddCertificate(
        this IServiceCollection services,
        Func<IServiceProvider, ServingCertificate> make
    ) =>
        services
            .AddSingleton(provider =>
            {
                var (certificate, time) = (make(provider), provider.GetRequiredService<TimeProvider>());
                provider
                    .GetRequiredService<IMeterFactory>()
                    .Create(MeterName)
                    .CreateObservableGauge<double>(
                        "policygate.certificate.remaining",
                        () =>
                            certificate.Current is { } served
                                ? new Measurement<double>[]
                                {
                                    new((served.TargetCertificate.NotAfter - time.GetUtcNow()).TotalSeconds),
                                }
                                : [],
                        "s",
                        "The time left on the serving certificate."
                    );
                return certificate;
            })
            .AddSingleton<IHostedService>(provider => new Loop(stop =>
                provider
                    .GetRequiredService<ServingCertificate>()
                    .FollowAsync(provider.GetRequiredService<ILogger<ServingCertificate>>(), stop)
            ));

    /// <summary>Runs a loop while the server runs. If the loop fails, the server exits with an error.</summary>
    public static IServiceCollection AddLoop<T>(this IServiceCollection services, Func<T, CancellationToken, Task> run)
        where T : notnull =>
        services.AddSingleton<IHostedService>(provider => new Loop(stop =>
            run(provider.GetRequiredService<T>(), stop)
        ));

    /// <summary>Serves /metrics, /healthz and /readyz, and 404 for whatever earlier steps left.</summary>
    /// <param name="app">The server.</param>
    /// <param name="whyUnready">Null when ready.</param>
    public static void UseProbes(this WebApplication app, Func<string?> whyUnready)
    {
        app.UseOpenTelemetryPrometheusScrapingEndpoint();
        app.Run(context =>
            context.Request.Path.Value switch
            {
                "/readyz" when whyUnready() is { } reason => context.ReplyAsync(
                    StatusCodes.Status503ServiceUnavailable,
                    reason
                ),
                "/readyz" or "/healthz" => context.ReplyAsync(StatusCodes.Status200OK, "ok"),
                _ => context.ReplyAsync(StatusCodes.Status404NotFound, "not found"),
            }
        );
    }

    /// <summary>Serves until told to stop. False if one of the loops failed.</summary>
    public static async Task<bool> ServeAsync(this WebApplication app, CancellationToken stop)
    {
        var loops = app.Services.GetServices<IHostedService>().OfType<Loop>().ToList();
        await HostingAbstractionsHostExtensions.RunAsync(app, stop);
        return !loops.Any(loop => loop.ExecuteTask is { IsFaulted: true });
    }

    private sealed class Loop(Func<CancellationToken, Task> run) : BackgroundService
    {
        protected override Task ExecuteAsync(CancellationToken stoppingToken) => run(stoppingToken);
    }
}
