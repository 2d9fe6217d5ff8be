using System.CommandLine.Parsing;
using System.Globalization;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Kubernetes.Selectors;
using PolicyGate.Manifests;
using PolicyGate.Peering.Peers;

namespace PolicyGate.Cli.Shell;

/// <summary>Options that several commands share, and the types of their values.</summary>
internal static class Flags
{
    public const string KeyVariable = "POLICYGATE_KEY";
    public const string KeyForms = "a file, env:NAME, ssh-agent:FINGERPRINT or exec:PROGRAM";
    public const string Repeatable = " May be repeated.";

    public static Option<string[]> Policy(bool required = true) =>
        Many("--policy", "PATH", $"A policy file or folder, or a name such as {BuiltInPolicies.Restricted}.", required);

    public static Option<string?> Key() =>
        Text("--key", "KEY", $"The signing key: {KeyForms}. The default is ${KeyVariable}.");

    public static Option<string?> Kubeconfig() =>
        Text("--kubeconfig", "FILE", "The cluster to use. The default is the pod's own, or kubectl's.");

    public static Option<string?> Share() =>
        Text("--share", "SCOPE", "How far peers may carry it: team, company or public. The default is local.")
            .AcceptOnlyFromAmong([.. Scoping.Names]);

    public static Option<DateTimeOffset?> Now() => Time("--now", "Decide as of this time.");

    public static Option<string> Namespace()
    {
        var option = Namespace("The namespace of objects that name none.", required: false);
        option.DefaultValueFactory = _ => "default";
        return option;
    }

    public static Option<string> Namespace(string description, bool required)
    {
        var option = new Option<string>("--namespace", "-n")
        {
            Description = description,
            HelpName = "NAME",
            Required = required,
        };
        option.Validators.Add(result =>
        {
            if (result.Tokens is [var token] && !NamespaceSet.IsName(token.Value))
                result.AddError($"--namespace: {Prose.Quote(token.Value)} is not a namespace's name");
        });
        return option;
    }

    /// <summary>The first format is the default.</summary>
    public static Option<string> Output(params string[] formats) =>
        new Option<string>("--output", "-o")
        {
            Description = "The output's format.",
            DefaultValueFactory = _ => formats[0],
        }.AcceptOnlyFromAmong(formats);

    public static Option<bool> Switch(string name, string description) =>
        new(name) { Description = description, Arity = ArgumentArity.Zero };

    public static Option<string?> Text(string name, string value, string description, bool required = false) =>
        NotEmpty(
            new Option<string?>(name)
            {
                HelpName = value,
                Description = description,
                Required = required,
            }
        );

    public static Option<string[]> Many(string name, string value, string description, bool required = false) =>
        NotEmpty(
            new Option<string[]>(name)
            {
                HelpName = value,
                Description = description + Repeatable,
                Required = required,
                Arity = ArgumentArity.OneOrMore,
            }
        );

    public static Option<long?> Seconds(string name, string description) =>
        Parsed<long?>(name, "DURATION", description, Duration.Form, Duration.Parse);

    public static Option<long?> Count(string name, string description) =>
        Parsed<long?>(
            name,
            "N",
            description,
            "a whole number",
            text => long.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var count) ? count : null
        );

    public static Option<DateTimeOffset?> Time(string name, string description) =>
        Parsed<DateTimeOffset?>(
            name,
            "TIME",
            description,
            "a time with its zone, such as 2027-01-31T09:00:00Z, or Unix seconds",
            text =>
                long.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var seconds)
                && seconds <= Timestamp.MaxSeconds
                    ? DateTimeOffset.FromUnixTimeSeconds(seconds)
                    : Timestamp.Parse(text)
        );

    public static Option<T> Parsed<T>(
        string name,
        string value,
        string description,
        string expected,
        Func<string, T> parse
    ) =>
        new(name)
        {
            HelpName = value,
            Description = description,
            Arity = ArgumentArity.ExactlyOne,
            CustomParser = result =>
                parse(result.Tokens[0].Value)
                ?? Refuse<T>(result, $"{name}: expected {expected}, found {Prose.Quote(result.Tokens[0].Value)}"),
        };

    public static Argument<string[]> Paths(string description) =>
        new("PATH") { Description = description, Arity = ArgumentArity.OneOrMore };

    public static string[] All(this ParseResult given, Option<string[]> option) => given.GetValue(option) ?? [];

    /// <summary>Whether the command line has the option, and does not leave it to its default.</summary>
    public static bool Has(this ParseResult given, Option option) => given.GetResult(option) is { Implicit: false };

    /// <summary>The KEY=VALUE pairs of a repeated option.</summary>
    public static IEnumerable<(string Key, string Value)> Pairs(this ParseResult given, Option<string[]> option) =>
        given
            .All(option)
            .Select(pair =>
                pair.Split('=', 2) is [{ Length: > 0 } key, var value]
                    ? (key, value)
                    : throw new UsageException($"{option.Name}: expected KEY=VALUE, found {Prose.Quote(pair)}")
            );

    public static JsonObject? Map(this ParseResult given, Option<string[]> option)
    {
        JsonObject map = [];
        foreach (var (key, value) in given.Pairs(option))
        {
            if (!map.TryAdd(key, value))
                throw new UsageException($"{option.Name}: {Prose.Quote(key)} is given twice");
        }

        return map.Count == 0 ? null : map;
    }

    /// <summary>Loads the policy and reports the grants that it sets aside.</summary>
    public static PolicySet LoadPolicy(
        this ParseResult given,
        Option<string[]> option,
        Func<PolicyDocument, bool>? mayBeRejected = null
    )
    {
        var policy = PolicySet.Load(given.All(option), Terminal.Input, mayBeRejected: mayBeRejected);
        foreach (var error in policy.SetAside)
            Terminal.Warning(error.ToString());
        if (given.All(option).Contains(BuiltInPolicies.AllowedRegistries))
        {
            Terminal.Note(
                $"{BuiltInPolicies.AllowedRegistries} allows only two example registries. "
                    + "To list your own, use a copy of PolicyGate's policies/best-practices/allowed-registries.yaml."
            );
        }

        return policy;
    }

    public static Argument NotEmpty(Argument argument)
    {
        argument.Validators.Add(result => RefuseEmpty(result, argument.Name));
        return argument;
    }

    private static Option<T> NotEmpty<T>(Option<T> option)
    {
        option.Validators.Add(result => RefuseEmpty(result, option.Name));
        return option;
    }

    /// <summary>An unset shell variable gives an empty value, which must not pass for a left-out bound or a path.</summary>
    private static void RefuseEmpty(SymbolResult result, string name)
    {
        if (result.Tokens.Any(token => token.Value == ""))
            result.AddError($"{name} must not be empty");
    }

    private static T Refuse<T>(ArgumentResult result, string message)
    {
        result.AddError(message);
        return default!;
    }
}
