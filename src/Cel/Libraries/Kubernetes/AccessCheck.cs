using PolicyGate.Cel.Values;

namespace PolicyGate.Cel.Libraries.Kubernetes;

/// <summary>A question for Kubernetes' authorizer, which an expression builds one method at a time.</summary>
/// <param name="Ask">The host's answer to a whole question: an <see cref="AccessDecision"/>, or an error.</param>
internal sealed record AccessCheck(Func<AccessCheck, CelValue> Ask)
{
    /// <summary>Whom it is about. Null for the requester.</summary>
    public (string Namespace, string Name)? ServiceAccount { get; init; }

    /// <summary>Null for a question about a resource.</summary>
    public string? Path { get; init; }

    public string Group { get; init; } = "";

    public string Resource { get; init; } = "";

    public string Subresource { get; init; } = "";

    public string Namespace { get; init; } = "";

    public string Name { get; init; } = "";

    public string FieldSelector { get; init; } = "";

    public string LabelSelector { get; init; } = "";

    public string Verb { get; init; } = "";

    public CelValue As(CelKind kind) => CelValue.FromObject(kind, this);

    /// <summary>As in "get pods/log web in shop".</summary>
    public override string ToString() =>
        $"{Verb} {Path ?? Resource}{Part(".", Group)}{Part("/", Subresource)}"
        + Part(" ", Name)
        + Part(" in ", Namespace);

    private static string Part(string prefix, string text) => text == "" ? "" : prefix + text;
}

/// <param name="IsAllowed">Whether the action is allowed.</param>
/// <param name="Reason">What the authorizer says of its answer.</param>
/// <param name="Error">What went wrong within the authorizer, which may have answered all the same.</param>
internal sealed record AccessDecision(bool IsAllowed, string Reason, string Error)
{
    public CelValue ToValue() => CelValue.FromObject(CelKind.Decision, this);

    public override string ToString() => IsAllowed ? "allowed" : "not allowed";
}
