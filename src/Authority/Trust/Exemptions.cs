using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Kubernetes.Resources;
using PolicyGate.Kubernetes.Selectors;

namespace PolicyGate.Authority.Trust;

/// <summary>The namespaces, users and groups whose requests are always allowed.</summary>
internal sealed class Exemptions(JsonElement exempt)
{
    private const string Everything = "* alone would switch the gate off; set enforcement: Audit, or name a prefix";

    public static readonly Shape Shape = Shape.Record(
        Shape
            .ListOf(
                Shape.Checked(name =>
                    name == "*" ? Everything
                    : NamespaceSet.IsName(Parse(name).Text) ? null
                    : "expected a namespace's name, which may end in *"
                )
            )
            .Optional("namespaces", "Namespace names, which may end in *."),
        Shape.ListOf(Shape.Word).Optional("users", "Kubernetes user names, which may end in *."),
        Shape
            .ListOf(
                Shape.Checked(name =>
                    name == "*" ? Everything
                    : name == "" || Parse(name).Text.Contains('*') ? "expected a group's name, which may end in *"
                    : null
                )
            )
            .Optional("groups", "Kubernetes group names, which may end in *.")
    );

    public static Exemptions None { get; } = new(default);

    public ImmutableArray<Segment> Namespaces { get; } = Read(exempt.At("namespaces"));

    public ImmutableArray<Segment> Users { get; } = Read(exempt.At("users"));

    public ImmutableArray<Segment> Groups { get; } = Read(exempt.At("groups"));

    /// <summary>A lone * among the users has always been accepted, and has never meant everyone.</summary>
    public static Segment Parse(string name) => name is [_, .., '*'] ? new(name[..^1], true) : new(name, false);

    public bool Covers(Request request) => CoversNamespace(request.Namespace) || Covers(request.Requester);

    public bool CoversNamespace(string name) => Matches(Namespaces, name);

    private static ImmutableArray<Segment> Read(JsonElement names) =>
        [.. names.Texts().Distinct().Order(StringComparer.Ordinal).Select(Parse)];

    private static bool Matches(ImmutableArray<Segment> patterns, string name)
    {
        foreach (var pattern in patterns)
        {
            if (pattern.Matches(name))
                return true;
        }

        return false;
    }

    private bool Covers(Requester requester) =>
        Matches(Users, requester.Name) || !Groups.IsEmpty && requester.Groups.Any(group => Matches(Groups, group));
}
