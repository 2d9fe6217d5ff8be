using PolicyGate.Kubernetes.Requests;
using PolicyGate.Kubernetes.Storing;
using PolicyGate.Manifests.Checking;
using PolicyGate.Manifests.Linting;

namespace PolicyGate.Manifests.Tests;

/// <summary>Runs the offline check on texts.</summary>
internal static class Checks
{
    public static readonly DateTimeOffset Now = new(2027, 1, 1, 0, 0, 0, TimeSpan.Zero);

    public static readonly ServerFields Server = new(new(), Now, _ => default);

    /// <summary>What admission would see when the object is created.</summary>
    public static JsonElement Created(Manifest file, string space) =>
        file.AdmittedIn(space, new(), node => Server.AddTo(file.Kind, node, default, Requester.Nobody));

    public static PolicySet Policy(string text) =>
        new([KeyValuePair.Create("policy", PolicyFile.Read(ManifestReader.Read("policy", text)))]);

    public static string Rule(string match, string when = "true") =>
        $$"""
            apiVersion: policygate.dev/v1
            kind: DenyRule
            metadata: {name: r}
            spec:
              match: {{match}}
              deny: [{when: "{{when}}"}]
            """;

    public static string Join(params IEnumerable<string> documents) => string.Join("\n---\n", documents);

    public static CheckReport Run(string manifests, string policy = "", string old = "") =>
        new ManifestCheck(Policy(policy), Requester.Nobody, "shop", Now).Run(
            ManifestReader.Read("f", manifests),
            [.. ManifestReader.Read("old", old)]
        );

    /// <summary>Whether a rule about its kind finds an expression true of the last object.</summary>
    public static bool Holds(string expression, string manifests, string others = "", string old = "")
    {
        var kind = ManifestReader.Read("f", manifests).Last(each => each.Kind != Kubernetes.Kinds.Kind.Definition).Kind;
        var report = Run(manifests, Join(Rule($"{{kinds: [{kind}]}}", expression), others), old);
        var codes = report.Results[^1].Findings.Select(placed => placed.Finding.Code).ToList();
        Assert.DoesNotContain("rule_error", codes);
        return codes.Contains("rule_denied");
    }

    /// <summary>The warnings about policy files, as <c>check</c> gives them once it has read some manifests.</summary>
    public static List<LintFinding> Warnings(string text, string manifests = "")
    {
        var policy = Policy(text);
        var check = new ManifestCheck(policy, Requester.Nobody, "shop", Now);
        check.Run(ManifestReader.Read("f", manifests), []);
        return [.. PolicyWarnings.Of(policy, policy.Native, new(policy.Snapshot, Now, check.Kinds))];
    }
}
