namespace PolicyGate.Cluster.Api;

/// <summary>A cluster, and the namespace in which PolicyGate keeps its state there.</summary>
internal sealed record InstallationApi(ApiClient Client, string Namespace)
{
    /// <summary>The user name of one of the installation's service accounts.</summary>
    public string UserOf(string account) => $"system:serviceaccount:{Namespace}:{account}";
}
