using PolicyGate.Cli.Shell;
using PolicyGate.Cli.Stores;
using PolicyGate.Formats.Text;

namespace PolicyGate.Cli.Commands.Rules;

internal sealed class DigestCommand : Subcommand
{
    private readonly Argument<string?> _rule = new("RULE")
    {
        Description = "The rule's name. The default is to list all.",
        Arity = ArgumentArity.ZeroOrOne,
    };
    private readonly Option<string[]> _policy = Flags.Policy();

    public DigestCommand()
        : base(
            "digest",
            "Print the digest by which a policyRef names a rule.",
            "rule digest baseline-privileged --policy policies/",
            "rule digest --policy policy/"
        ) => Takes(_rule, _policy);

    protected override int Run(ParseResult given)
    {
        var rules = given.LoadPolicy(_policy).Snapshot.Rules.All;
        if (rules.IsEmpty)
            throw new UsageException($"there is no DenyRule in {Prose.List(given.All(_policy))}");
        if (given.GetValue(_rule) is not { } name)
        {
            Terminal.Table([.. rules.Select(rule => new[] { rule.Digest.ToString(), rule.Name })]);
            return ExitCode.Fine;
        }

        Terminal.Line(RuleLookup.Find(name, rules).Digest.ToString());
        return ExitCode.Fine;
    }
}
