using PolicyGate.Authority.Grants;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Peering.Consents;

namespace PolicyGate.Engine.Health;

/// <summary>Whether the policy's resources are in force, going by their <c>Ready</c> conditions.</summary>
internal static class ResourceCheck
{
    public const string Name = "ResourcesReady";
    private const int MostListed = 10;

    /// <summary>Other checks name these, with a better remedy.</summary>
    private static readonly string[] Covered = ["NotRegistered", "RevocationStale"];

    /// <summary>What becomes of grants, bundles and consent in time.</summary>
    private static readonly string[] Ordinary = ["Expired", "NotYetValid", "Superseded", "Revoked", "UsesExhausted"];

    public static IEnumerable<Check> Of(IEnumerable<(DocumentType Type, JsonElement Item)> resources)
    {
        var found = resources
            .Select(each => Of(each.Type, each.Item))
            .OfType<Check>()
            .OrderByDescending(check => check.Status)
            .ToList();
        if (found.Count <= MostListed)
            return found.DefaultIfEmpty(new(Name, CheckStatus.Ok, "Ready", "No resource reports a problem."));
        var more = $"{found.Count - MostListed} more resources report a problem.";
        return
        [
            .. found[..MostListed],
            new(Name, found[MostListed].Status, "MoreResources", more, "kubectl get policygate -A -o wide"),
        ];
    }

    private static Check? Of(DocumentType type, JsonElement item)
    {
        var conditions = item.At("status").At("conditions").Items().ToList();
        var ready = conditions.Find(condition => condition.Text("type") == "Ready");
        if (
            ready.Text("status") != "False"
            || ready.Text("reason") is not { } reason
            || Covered.Contains(reason)
            || Ordinary.Contains(reason)
        )
        {
            return null;
        }

        // A grant or consent that does not count only withholds. Any other resource was meant to protect.
        var protects = type != Grant.Type && type != Consent.Type;
        var isPending = conditions.Exists(condition => condition.Text("type") == "Reconciling");
        var (name, space) = (item.At("metadata").Text("name"), item.At("metadata").Text("namespace"));
        return new(
            Name,
            protects && !isPending ? CheckStatus.Fault : CheckStatus.Advice,
            reason,
            $"{type.Kind} {name} is not ready: {ready.Text("message")}",
            $"mend or delete it; see kubectl describe {type.Plural}.{PolicyDocument.Group} {name}{(space is null ? "" : " -n " + space)}"
        );
    }
}
