using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Signatures;
using PolicyGate.Kubernetes.Documents;

namespace PolicyGate.Authority.Grants;

internal static class GrantSigning
{
    /// <summary>The Grant resource for a claim, signed by each key.</summary>
    public static JsonObject Sign(string name, JsonObject claim, IEnumerable<ISigner> keys, string? holder = null)
    {
        var annotations = holder is null ? null : new JsonObject { [Grant.HolderAnnotation] = holder };
        var document = PolicyDocument.Write(
            Grant.Type.Kind,
            name,
            new() { ["claim"] = claim, ["signatures"] = new JsonArray() },
            annotations
        );
        foreach (var key in keys)
            Cosign(document, key);
        return document;
    }

    public static void Cosign(JsonObject document, ISigner key)
    {
        var spec = document["spec"]!;
        var jws = Jws.Sign(key, Grant.SignatureType, CanonicalJson.Of(spec["claim"]!));
        spec["signatures"]!
            .AsArray()
            .Add((JsonNode)new JsonObject { ["protected"] = jws.Protected, ["signature"] = jws.Signature });
    }
}
