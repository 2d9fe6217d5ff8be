using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Storing;
using PolicyGate.Manifests.Syntax;
using PolicyGate.Rules.NativePolicies;

namespace PolicyGate.Manifests.Linting;

/// <summary>Names the objects among the policy files that are not enforced, and that no decision reads.</summary>
internal static class UnusedDocuments
{
    /// <summary>The groups, with those below them, that hold admission policies.</summary>
    private static readonly string[] Engines =
    [
        NativeDocument.Group,
        "kyverno.io",
        "gatekeeper.sh",
        "kubewarden.io",
        "jspolicy.com",
        "policy.sigstore.dev",
    ];

    /// <param name="others">What is no PolicyGate document.</param>
    /// <param name="hasManifests">Whether a file is there to have its objects judged.</param>
    public static IEnumerable<LintFinding> Of(IEnumerable<Manifest> others, Func<string, bool> hasManifests)
    {
        var isNative = others.ToLookup(manifest => NativeDocument.IsMeant(manifest.Kind));
        var parameters = isNative[true].Select(native => Kind.Of(native.Written.At("spec").At("paramKind"))).ToList();
        foreach (var manifest in isNative[false].Where(each => !IsRead(each.Kind) && !parameters.Contains(each.Kind)))
        {
            var group = $".{manifest.Kind.Group}";
            var isPolicy = Engines.Any(engine => group.EndsWith($".{engine}", StringComparison.Ordinal));
            if (!isPolicy && hasManifests(manifest.File))
                continue;
            var name = (manifest.Root["metadata"] as Mapping)?.Text("name") ?? "";
            var what = $"{manifest.Root.Text("kind")} {Prose.Quote(name)} of {manifest.Root.Text("apiVersion")}";
            var message = isPolicy
                ? $"PolicyGate does not enforce the {what}."
                : $"The {what} is no policy, and no policy reads it.";

            // Nobody takes a workload for a policy.
            var severity = manifest.Kind.IsWorkload ? Severity.Info : Severity.Warning;
            yield return new(manifest.File, manifest.Line, severity, Codes.NotEnforced, message);
        }
    }

    private static bool IsRead(Kind kind) =>
        kind == Kind.Namespace
        || kind == Kind.Definition
        || ServerFields.Consults(kind)
        || kind.Group == "kustomize.config.k8s.io";
}
