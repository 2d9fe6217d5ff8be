using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Kubernetes.Documents;

namespace PolicyGate.Peering.Peers;

/// <summary>How far a fact may go. As a set it never holds <c>local</c>, so a local fact is in no intersection.</summary>
[Flags]
internal enum FactScopes
{
    Local = 0,
    Team = 1,
    Company = 2,
    Public = 4,
}

internal static class Scoping
{
    public static readonly ImmutableArray<string> Names = ["local", "team", "company", "public"];
    public static readonly Shape Shape = Shape.ListOf(Shape.Choice(Names));

    /// <summary>Anything misspelt is local.</summary>
    public static FactScopes Parse(string? name) =>
        name switch
        {
            "team" => FactScopes.Team,
            "company" => FactScopes.Company,
            "public" => FactScopes.Public,
            _ => FactScopes.Local,
        };

    public static FactScopes Parse(JsonElement list) =>
        list.Texts().Aggregate(FactScopes.Local, (all, name) => all | Parse(name));

    /// <summary>The scope in a resource's label.</summary>
    public static FactScopes Of(JsonElement resource) =>
        Parse(resource.At("metadata").At("labels").Text(PolicyDocument.ScopeLabel));

    public static string NameOf(FactScopes scope) => NamesOf(scope).SingleOrDefault(Names[0]);

    public static IEnumerable<string> NamesOf(FactScopes scopes) => Names.Where(name => (Parse(name) & scopes) != 0);

    /// <summary>Whether a fact may make this hop. Beyond its origin's own peers, only a public one goes on.</summary>
    /// <param name="scope">The fact's.</param>
    /// <param name="peer">The other end, with its declared scopes and ours for it.</param>
    /// <param name="token">The scopes of the request's token.</param>
    /// <param name="relayed">Whether the sender is not the origin.</param>
    public static bool MayCross(FactScopes scope, Peer peer, FactScopes token, bool relayed) =>
        (scope & peer.Scopes & token) != 0 && (!relayed || scope == FactScopes.Public);
}
