namespace PolicyGate.Cluster.Api;

/// <summary>The API server refused a call, or with no status, could not be reached.</summary>
internal sealed class ApiException(HttpStatusCode? status, string message, Exception? cause = null)
    : Exception(message, cause)
{
    public HttpStatusCode? Status => status;
}
