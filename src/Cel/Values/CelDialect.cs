namespace PolicyGate.Cel.Values;

/// <summary>Which implementation's answers an expression gets, where they differ.</summary>
internal enum CelDialect
{
    /// <summary>That of PolicyGate's own resources. Their results never change from one release to the next.</summary>
    Rules,

    /// <summary>That of Kubernetes' API server, for native policies.</summary>
    Server,
}
