using PolicyGate.Cli.Shell;
using PolicyGate.Formats.Text;
using PolicyGate.Rules.DenyRules;

namespace PolicyGate.Cli.Stores;

internal static class RuleLookup
{
    public static DenyRule Find(string name, IReadOnlyList<DenyRule> rules) =>
        rules.FirstOrDefault(rule => rule.Name == name)
        ?? throw new UsageException(
            $"the policy has no rule {Prose.Quote(name)}; {Spelling.Hint(name, rules.Select(rule => rule.Name))}"
        );
}
