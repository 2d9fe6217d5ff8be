using PolicyGate.Formats.Identity;

namespace PolicyGate.Kubernetes.Requests;

/// <summary>Whom the API server authenticated. An empty name is nobody: only a presentation can speak for them.</summary>
internal sealed class Requester(
    string name,
    ImmutableArray<string> groups,
    IReadOnlyDictionary<string, ImmutableArray<string>>? extra = null
)
{
    public static readonly Requester Nobody = new("", []);

    public string Name => name;

    public ImmutableArray<string> Groups => groups;

    public IReadOnlyDictionary<string, ImmutableArray<string>> Extra { get; } =
        extra ?? FrozenDictionary<string, ImmutableArray<string>>.Empty;

    /// <summary>The DIDs of the user alone.</summary>
    public ImmutableArray<Did> Own
    {
        get => field.IsDefault ? field = name == "" ? [] : Did.OfUserName(name) : field;
        private init;
    }

    /// <summary>Every DID that a grant may name to reach this requester.</summary>
    public IEnumerable<Did> Subjects => Own.Concat(groups.Select(Did.Group));

    /// <summary>A repository's workflows, for an offline check. No API server authenticates one.</summary>
    public static Requester Repository(Did repository, IEnumerable<string> groups) =>
        new(repository.ToString(), [.. groups]) { Own = [repository] };

    /// <summary>A user with the groups that the API server adds by itself.</summary>
    public static Requester Authenticated(
        string name,
        IEnumerable<string> groups,
        IReadOnlyDictionary<string, ImmutableArray<string>>? extra = null
    )
    {
        string[] implied = name.Split(':') switch
        {
            [""] or ["system", "anonymous"] => [],
            ["system", "serviceaccount", var space, _] =>
            [
                "system:serviceaccounts",
                $"system:serviceaccounts:{space}",
                "system:authenticated",
            ],
            _ => ["system:authenticated"],
        };
        return new(name, [.. groups.Union(implied)], extra);
    }

    public override string ToString() => name == "" ? "an unnamed requester" : Own[0].Short;
}
