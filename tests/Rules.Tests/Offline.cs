using PolicyGate.Manifests;
using PolicyGate.Manifests.Checking;
using PolicyGate.Manifests.Testing;
using PolicyGate.Manifests.Writing;

namespace PolicyGate.Rules.Tests;

/// <summary>What <c>check</c> says of one object that alice applies in the namespace shop.</summary>
internal static class Offline
{
    public static PolicySet Load(params JsonObject[] files) =>
        new([new("policy", PolicyFile.Read(ManifestReader.Read("policy", YamlWriter.Write(files))))]);

    public static CheckResult Check(JsonObject content, JsonObject[] files, JsonObject? old = null) =>
        new ManifestCheck(Load(files), new("alice", []), "shop", DateTimeOffset.UnixEpoch.AddDays(1))
            .Judge(
                ManifestReader.Read("new", YamlWriter.Write(content)),
                old is null ? [] : [.. ManifestReader.Read("old", YamlWriter.Write(old))]
            )
            .Single();

    /// <summary>With the code of each finding.</summary>
    public static string Verdict(JsonObject content, params JsonObject[] files)
    {
        var result = Check(content, files);
        return string.Join(
            ' ',
            result.Findings.Select(placed => placed.Finding.Code).Prepend(Expectation.VerdictOf(result))
        );
    }
}
