namespace PolicyGate.Manifests;

/// <summary>What Helm or Argo CD does with an object that is a hook.</summary>
internal enum Hook
{
    /// <summary>It is no hook.</summary>
    None,

    /// <summary>It is made anew on each run.</summary>
    Created,

    /// <summary>It runs only for a test or a deletion.</summary>
    NotApplied,
}

/// <summary>How an object of a repository gets to a cluster.</summary>
/// <param name="Scope">
/// The file or folder that it starts from, as the repository names it, and each GitOps resource on the way, between
/// slashes. Objects of one name are told apart by it.
/// </param>
internal sealed record Delivery(string Scope)
{
    /// <summary>The overlay, release or application that produced it.</summary>
    public string? Via { get; init; }

    /// <summary>For objects that name none.</summary>
    public string? Namespace { get; init; }

    /// <summary>The user name of the service account that applies it, if one is named.</summary>
    public string? ServiceAccount { get; init; }
}
