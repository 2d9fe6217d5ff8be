using PolicyGate.Authority.Trust;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Peering.Peers;

namespace PolicyGate.Federation.Facts;

/// <summary>
/// A received grant or bundle as a resource. It keeps its origin's signature, so that it can be relayed as it came,
/// and so that editing its labels or its spec can neither widen it nor make it ours.
/// </summary>
internal static class ReceivedResource
{
    private const string FactAnnotation = "policygate.dev/fact";
    private const int Version = 1;

    /// <summary>The same fact always gets the same name, so taking it twice makes nothing new.</summary>
    public static string NameOf(Fact fact) => $"{NodeAddress.Slug(fact.Origin)}-{fact.Id.Hex[..20]}";

    public static JsonObject Of(Fact fact, Peer via)
    {
        var proof = fact.ToJson();
        proof.Remove("body");
        (proof["version"], proof["via"]) = (Version, via.NodeId);
        var document = PolicyDocument.Write(
            fact.Type,
            NameOf(fact),
            fact.Body.ToNode()!.AsObject(),
            new() { [FactAnnotation] = proof.ToText() }
        );
        document["metadata"]!["labels"] = new JsonObject
        {
            [PolicyDocument.OriginLabel] = NodeAddress.Slug(fact.Origin),
            [PolicyDocument.ScopeLabel] = proof["scope"].Text(),
        };
        return document;
    }

    public static bool IsReceived(JsonElement item) =>
        item.At("metadata").At("labels").At(PolicyDocument.OriginLabel).Exists()
        || item.At("metadata").At("annotations").At(FactAnnotation).Exists();

    /// <summary>The fact and its sender. Null if the resource was changed after its origin signed it.</summary>
    public static (Fact Fact, string Via)? Read(JsonElement item)
    {
        var text = Encoding.UTF8.GetBytes(item.At("metadata").At("annotations").Text(FactAnnotation) ?? "");
        if (!StrictJson.TryParse(text, out var proof, out _) || proof.At("version").Whole() != Version)
            return null;
        var wire = proof.ToNode()!;
        wire["body"] = item.At("spec").ToNode();
        return Fact.Open(wire.ToElement(), out _) is { } fact ? (fact, proof.Text("via") ?? "") : null;
    }
}
