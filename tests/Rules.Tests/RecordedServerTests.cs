using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Manifests;
using PolicyGate.Manifests.Checking;
using PolicyGate.Manifests.Syntax;
using static PolicyGate.Fixtures.NativeObjects;

namespace PolicyGate.Rules.Tests;

/// <summary>Compares <c>check</c> with what Kubernetes 1.36 answered. docs/cel.md explains each difference.</summary>
public class RecordedServerTests(ITestOutputHelper output)
{
    private const string Refused = "refused";

    [Fact]
    public void Expressions_give_what_the_API_server_gave()
    {
        var data = Read("cel.json");
        Compare(
            from each in data["cases"]!.AsArray()
            let server = each["server"]!
            select new Case(
                $"{each["id"]}",
                server["value"] is { } value ? $"={value}" : $"{server["outcome"]}",
                () => Evaluate(each, data)
            ),
            admitted: ["true"],
            differences: ["c189", "c254", "c471", "c472", "c572"]
        );
    }

    [Fact]
    public void Policies_and_bindings_have_the_effect_that_they_had_on_the_API_server()
    {
        var data = Read("native-policies.json");
        Compare(
            from each in data["cases"]!.AsArray()
            select new Case($"{each["name"]}", $"{each["server"]![0]}", () => Apply(each, data)),
            admitted: ["allowed", "warned"],
            differences: ["unknown paramKind", "authorizer in a condition"]
        );
    }

    private static JsonNode Read(string name)
    {
        var path = Repository.Outside("../recorded-1.36/" + name);
        Assert.SkipWhen(path is null, Repository.NoOutsideData);
        return JsonNode.Parse(File.ReadAllText(path))!;
    }

    /// <summary>A value is shown by a validation that fails with it as its message.</summary>
    private static string Evaluate(JsonNode each, JsonNode data)
    {
        var (name, source) = ($"{each["id"]}", $"{each["expression"]}");
        var policy = (
            $"{each["gives"]}" == "bool"
                ? NativePolicyOf(source).With("spec.validations.0.message", "false")
                : NativePolicyOf($"string({source}) == 'never'")
                    .With("spec.validations.0.messageExpression", $"'=' + string({source})")
        ).WithYaml("spec.matchConstraints.resourceRules", Everything);
        var content = data["objects"]![$"{each["object"]}"]!.AsObject().With("metadata.name", name);
        return Check(content, [policy, Binding()], data, old: null).Findings switch
        {
            [] => "true",
            [{ Finding: { Code: Codes.RuleDenied } denial }] => denial.Message,
            [{ Finding.Code: Codes.RuleError }] => "error",
            var others => others[0].Finding.Code,
        };
    }

    private static string Apply(JsonNode each, JsonNode data) =>
        Check(each["object"]!, each["policy"]!.AsArray()!, data, each["old"]) switch
        {
            { IsUndecided: true } => Codes.Undecided,
            { Allowed: false } => "denied",
            var result => result.Findings.Any(placed => placed.Finding.Severity == Severity.Warning)
                ? "warned"
                : "allowed",
        };

    /// <summary>Through JSON, which keeps a number such as 3.0 as it was sent.</summary>
    private static CheckResult Check(JsonNode content, IEnumerable<JsonNode> policy, JsonNode data, JsonNode? old)
    {
        static List<Manifest> Manifests(params IEnumerable<JsonNode?> objects) =>
            [.. objects.OfType<JsonNode>().SelectMany(each => ManifestReader.Read("file", each.ToUtf8()))];

        var files = new PolicySet([
            new("policy", PolicyFile.Read(Manifests([.. policy, .. data["known"]!.AsArray()]))),
        ]);
        return new ManifestCheck(files, Impersonation.Of("alice", [], []), "shop", DateTimeOffset.UtcNow)
            .Judge(Manifests(content), Manifests(old))
            .Single();
    }

    private void Compare(IEnumerable<Case> cases, string[] admitted, string[] differences)
    {
        var all = cases.Select(each => (each.Name, each.Server, Ours: each.Outcome())).ToList();
        var differing = all.FindAll(each => each.Ours != each.Server);
        differing.ForEach(each => output.WriteLine($"{each.Name}: the server gave {each.Server}, and we {each.Ours}"));

        Assert.DoesNotContain(differing, each => admitted.Contains(each.Ours));
        Assert.InRange(differing.Count, 0, all.Count * 5 / 100);
        Assert.Equal(differences.Order(), differing.Select(each => each.Name).Order());
    }

    private sealed record Case(string Name, string Server, Func<string> Run)
    {
        public string Outcome()
        {
            try
            {
                return Run();
            }
            catch (InputException)
            {
                return Refused;
            }
        }
    }
}
