using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Manifests;
using PolicyGate.Rules.DenyRules;

namespace PolicyGate.Rules.Tests;

/// <summary>Lints the CEL of Kyverno's policy library, with each of its rules written as a DenyRule.</summary>
public class KyvernoExpressionTests(ITestOutputHelper output)
{
    /// <summary>The policies that have a real mistake, each with a part of the warning.</summary>
    private static readonly Dictionary<string, string> Mistakes = new()
    {
        // These work in the API server as long as the field is there, and never in a rule.
        ["adding-capabilities-strict"] = "'orValue' needs an optional",
        ["disallow-capabilities-strict"] = "'orValue' needs an optional",
        ["ensure-readonly-hostpath"] = "'orValue' needs an optional",
        ["require-labels"] = "'string' has no overload for (map(string, string))",
        ["restrict-sysctls"] = "cannot compare Sysctl with string",
        ["secrets-not-from-env-vars"] = "'all' needs a bool, not SecretKeySelector",
    };

    [Fact]
    public void Only_real_mistakes_raise_a_warning()
    {
        var folder = Repository.Outside("kyverno");
        Assert.SkipWhen(folder is null, Repository.NoOutsideData);
        var rules = (
            from path in Directory.GetFiles(folder, "*.yaml", SearchOption.AllDirectories)
            where File.ReadAllText(path) is var text && text.Contains("kyverno.io/v1") && text.Contains("expression:")
            from policy in ManifestReader.Read(path, File.ReadAllText(path))
            from spec in SpecsOf(policy.Written.At("spec"))
            select DocumentTypes.Read(PolicyDocument.Write("DenyRule", policy.Name, spec).ToElement())
        ).ToList();
        var usable = rules.Select(rule => rule.Document).OfType<DenyRule>().ToList();
        var warnings = usable
            .SelectMany(rule => RuleLint.Of(rule, new()), (rule, finding) => (rule.Name, finding.Message))
            .ToList();
        output.WriteLine($"{usable.Count} of {rules.Count} rules compile");
        rules.SelectMany(rule => rule.Problems).ToList().ForEach(problem => output.WriteLine($"{problem}"));
        warnings.ForEach(warning => output.WriteLine(warning.Message));

        Assert.InRange(usable.Count, 100, 1000);
        Assert.Equal(Mistakes.Keys.Order(), warnings.Select(warning => warning.Name).Distinct().Order());
        Assert.All(warnings, warning => Assert.Contains(Mistakes[warning.Name], warning.Message));
    }

    private static IEnumerable<JsonObject> SpecsOf(JsonElement spec)
    {
        if (spec.At("validations").Exists())
        {
            var kinds =
                from rule in spec.At("matchConstraints").At("resourceRules").Items()
                from apiGroup in rule.At("apiGroups").Texts()
                from resource in rule.At("resources").Texts()
                select BuiltInKinds.OfPlural(apiGroup, resource, []).ToString();
            return [Rule(kinds, spec, spec.At("matchConditions").Items().Concat(spec.At("validations").Items()))];
        }

        return
            from rule in spec.At("rules").Items()
            let cel = rule.At("validate").At("cel")
            where cel.Exists()
            let match = rule.At("match")
            let kinds = match
                .At("any")
                .Items()
                .Concat(match.At("all").Items())
                .Append(match)
                .SelectMany(each => each.At("resources").At("kinds").Texts())
            select Rule(
                kinds.Select(kind => kind.Split('/')[^1]),
                cel,
                rule.At("celPreconditions").Items().Concat(cel.At("expressions").Items())
            );
    }

    /// <summary>A kind that is not built in has no schema here, whatever it is called.</summary>
    private static JsonObject Rule(IEnumerable<string> kinds, JsonElement owner, IEnumerable<JsonElement> tests) =>
        new()
        {
            ["match"] = new JsonObject
            {
                ["kinds"] = kinds
                    .Select(kind => $"{BuiltInKinds.Parse(kind) ?? Kind.Of("x.example", "custom")}")
                    .ToJsonArray(),
            },
            ["variables"] = owner.At("variables").ToNode(),
            ["deny"] = tests
                .Select(test => new JsonObject
                {
                    ["when"] = test.Text("expression"),
                    ["messageExpression"] = test.Text("messageExpression"),
                })
                .ToJsonArray(),
        };
}
