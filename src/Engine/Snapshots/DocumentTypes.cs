using PolicyGate.Authority.Grants;
using PolicyGate.Authority.Revocations;
using PolicyGate.Authority.Trust;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Peering.Consents;
using PolicyGate.Peering.Peers;
using PolicyGate.Rules.DenyRules;
using PolicyGate.Rules.ImagePolicies;

namespace PolicyGate.Engine.Snapshots;

/// <summary>Every kind of PolicyGate resource.</summary>
internal static class DocumentTypes
{
    public static ImmutableArray<DocumentType> All =>
        [TrustPolicy.Type, Grant.Type, SignedBundle.Type, DenyRule.Type, ImagePolicy.Type, Peer.Type, Consent.Type];

    /// <inheritdoc cref="DocumentType.Parse"/>
    public static ParsedDocument Read(JsonElement source, Problem? ambiguity = null)
    {
        var kind = source.Text("kind") ?? "";
        if (All.FirstOrDefault(type => type.Kind == kind) is { } known)
            return known.Parse(source, ambiguity);
        var hint = Spelling.Hint(kind, All.Select(type => type.Kind));
        return ParsedDocument.Failed(FieldPath.Of("kind"), $"{Prose.Quote(kind)} is not a policy kind; {hint}");
    }
}
