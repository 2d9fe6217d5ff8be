using System.CommandLine.Completions;
using PolicyGate.Formats.Shapes;
using PolicyGate.Manifests;
using PolicyGate.Manifests.Checking;

namespace PolicyGate.Cli.Commands.Checking;

/// <summary>What <c>.policygate.yaml</c> may hold. Its keys come from the options of <c>check</c>.</summary>
internal static class ConfigFormat
{
    public const string Version = "version";
    public const string Paths = "paths";
    public const string Policy = "policy";
    public const string User = "as";
    public const string Groups = "as-group";
    public const string Extra = "as-extra";
    public const string Exclude = "exclude";
    public const string HelmValues = "helm-values";
    public const string Set = "set";
    public const string Restrictor = "load-restrictor";

    /// <summary>The other keys are about files. The files' namespace must not narrow a cluster's check.</summary>
    public static readonly string[] ForClusters = [Policy, "strict", "show-not-judged"];

    /// <summary>
    /// The file comes with the repository, so it gets no option that writes, uses credentials, or sets the time or the
    /// earlier state.
    /// </summary>
    private static readonly string[] Allowed =
    [
        Policy,
        Exclude,
        "strict",
        "namespace",
        User,
        Groups,
        Extra,
        "rules-only",
        "show-not-judged",
        "fetch-charts",
        "offline",
        "repository",
        "helm-release",
        HelmValues,
        Set,
        "kube-version",
        "api-versions",
        "is-upgrade",
        "enable-helm",
        Restrictor,
    ];

    public static string KeyOf(Option option) => option.Name[2..];

    public static bool Allows(Option option) => Allowed.Contains(KeyOf(option));

    /// <summary>Both <c>fetch-charts</c> and <c>fetchCharts</c>.</summary>
    public static IEnumerable<string> Spellings(Option option) =>
        new[] { KeyOf(option), JsonNamingPolicy.CamelCase.ConvertName(Joined(KeyOf(option))) }.Distinct();

    public static Shape ShapeOf(Command check) =>
        Shape.Record([
            Shape.Whole(1, 1).Optional(Version, "The format's version."),
            Shape.OneOrMany(Shape.Word).Optional(Paths, "What to check when the command line names no PATH."),
            .. from option in check.Options.Where(Allows)
            from key in Spellings(option)
            select ShapeOf(option).Optional(key, option.Description!.Replace(Shell.Flags.Repeatable, "")),
        ]);

    private static string Joined(string key) =>
        string.Concat(key.Split('-').Select(word => char.ToUpperInvariant(word[0]) + word[1..]));

    private static Shape ShapeOf(Option option)
    {
        if (option.ValueType == typeof(bool) || option.ValueType == typeof(bool?))
            return Shape.Flag;
        var choices = option.GetCompletions(CompletionContext.Empty).Select(choice => choice.Label);
        var text = KeyOf(option) switch
        {
            Policy => Shape.Checked(path => BuiltInPolicies.IsMeant(path) ? BuiltInPolicies.Problem(path) : null),
            User => Shape.Checked(Impersonation.Problem),
            Extra => Shape.Checked(pair => pair.IndexOf('=') > 0 ? null : "expected KEY=VALUE"),
            _ => Shape.Choice(choices),
        } with
        {
            Minimum = 1,
        };
        return option.Arity.MaximumNumberOfValues > 1 ? Shape.OneOrMany(text) : text;
    }
}
