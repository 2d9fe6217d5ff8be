using System.Net;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using PolicyGate.Cluster.Recording;
using PolicyGate.Ledger.Storing;
using static PolicyGate.Ledger.Tests.Harness.Samples;

namespace PolicyGate.Ledger.Tests.Harness;

/// <summary>
/// The real handlers on loopback. A token is its holder's name: enforcers may ship, and the auditor may read.
/// </summary>
internal sealed class ApiHost : IAsyncDisposable
{
    private readonly WebApplication _app;

    private ApiHost(LedgerStore store)
    {
        Store = store;
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, 0));
        _app = builder.Build();
        _app.Use(
            (context, next) =>
                Around(context, () => new LedgerEndpoints(Store, Authorise, _ => { }).HandleAsync(context, next))
        );
    }

    public LedgerStore Store { get; set; }

    /// <summary>Stands for the network between the two ends.</summary>
    public Func<HttpContext, Func<Task>, Task> Around { get; set; } = (_, handle) => handle();

    public static async Task<ApiHost> StartAsync(LedgerStore store)
    {
        var host = new ApiHost(store);
        await host._app.StartAsync(Cancel);
        return host;
    }

    public HttpClient Client(string? token) =>
        new(new SocketsHttpHandler { UseProxy = false, AllowAutoRedirect = false })
        {
            BaseAddress = new(_app.Urls.Single()),
            DefaultRequestHeaders = { Authorization = token is null ? null : new("Bearer", token) },
        };

    public ValueTask DisposeAsync() => _app.DisposeAsync();

    private static Task<Caller> Authorise(HttpContext context, LedgerVerb verb)
    {
        var name = context.Request.Headers.Authorization.FirstOrDefault()?["Bearer ".Length..];
        return Task.FromResult(
            new Caller(
                name,
                name?.StartsWith(verb == LedgerVerb.Ship ? "enforcer" : "auditor", StringComparison.Ordinal) == true
            )
        );
    }
}
