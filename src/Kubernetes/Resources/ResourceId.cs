namespace PolicyGate.Kubernetes.Resources;

/// <summary>One object in one cluster. A name still to be generated is its prefix and <c>*</c>.</summary>
internal sealed record ResourceId(string Cluster, string Namespace, string Kind, string Name)
{
    /// <summary>The namespace of cluster-scoped objects, and the cluster when no policy names one.</summary>
    public const string None = "-";

    public string InWords => Namespace == None ? $"{Kind}/{Name}" : $"{Kind}/{Name} in {Namespace}";

    public string this[int segment] =>
        segment switch
        {
            0 => Cluster,
            1 => Namespace,
            2 => Kind,
            _ => Name,
        };

    public override string ToString() => $"{ResourcePattern.Scheme}{Cluster}/{Namespace}/{Kind}/{Name}";
}
