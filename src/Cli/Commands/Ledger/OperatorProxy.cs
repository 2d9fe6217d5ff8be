using System.Diagnostics;
using System.Net;
using PolicyGate.Cluster.Api;
using PolicyGate.Ledger.Api;
using PolicyGate.Ledger.Events;

namespace PolicyGate.Cli.Commands.Ledger;

/// <summary>Reaches the operator through the API server's service proxy, with a kubeconfig's credentials.</summary>
internal sealed class OperatorProxy(InstallationApi installation) : HttpMessageHandler
{
    private (string Text, long IssuedAt)? _token;

    public static LedgerClient Connect(InstallationApi installation)
    {
        var service = $"https:{Installation.OperatorService}:https";
        var path = $"{new ApiResource("v1", "services").Path(installation.Namespace)}/{service}/proxy";
        return new(
            new(new OperatorProxy(installation)) { BaseAddress = new(installation.Client.Server, path) },
            $"cluster:{installation.Namespace}"
        );
    }

    protected override async Task<HttpResponseMessage> SendAsync(
        HttpRequestMessage request,
        CancellationToken cancellationToken
    )
    {
        try
        {
            if (_token is not { } token || Stopwatch.GetElapsedTime(token.IssuedAt) > ReaderToken.Lifetime / 2)
                _token = (await ReaderToken.RequestAsync(installation, cancellationToken), Stopwatch.GetTimestamp());
            return await installation.Client.ProxyAsync(
                request.RequestUri!,
                (ReaderToken.Header, _token.Value.Text),
                cancellationToken
            );
        }
        catch (ApiException error)
        {
            var hint = error.Status switch
            {
                HttpStatusCode.Forbidden => $"; reading the ledger needs the ClusterRole {ReaderToken.Account}",
                HttpStatusCode.NotFound =>
                    $"; is this release of PolicyGate installed in {installation.Namespace}? Name another namespace as cluster:NAMESPACE",
                >= HttpStatusCode.InternalServerError => "; policygate doctor shows whether the operator runs",
                _ => "",
            };
            throw new LedgerException(error.Message + hint, error);
        }
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing)
            installation.Client.Dispose();
        base.Dispose(disposing);
    }
}
