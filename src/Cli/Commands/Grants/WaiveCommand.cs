using PolicyGate.Authority.Actions;
using PolicyGate.Authority.Binds;
using PolicyGate.Authority.Grants;
using PolicyGate.Cli.Shell;
using PolicyGate.Cli.Stores;
using PolicyGate.Formats.Parsing;
using PolicyGate.Manifests;

namespace PolicyGate.Cli.Commands.Grants;

internal sealed class WaiveCommand : IssuingCommand
{
    private readonly Option<string[]> _rules = Flags.Many(
        "--rule",
        "NAME",
        "A DenyRule to lift, or * for all.",
        required: true
    );
    private readonly Option<string?> _parent = Flags.Text(
        "--parent",
        "GRANT",
        $"A waiver that your key holds, to delegate from: {GrantLookup.Forms}."
    );

    public WaiveCommand()
        : base(
            "waive",
            "Lift deny rules for one subject and resource, for a time and a stated --purpose. With --image, only for containers of that image.",
            "grant waive --key keys/platform.key --to user:alice --rule baseline-privileged --resource k8s://prod-eu/shop/daemonset.apps/agent --image agent:1 --for 7d --purpose 'needs the host devices' --out policy/",
            "grant waive --key keys/platform.key --to group:oncall --rule '*' --resource k8s://prod-eu/shop --for 1h --purpose 'break glass'"
        ) => Takes(_rules, _parent);

    protected override (string Action, Grant? Parent) Terms(ParseResult given, PolicySet policy, JsonObject bind)
    {
        var held = policy.Snapshot.Rules.All;
        foreach (var name in given.All(_rules).Where(name => name != WaivedRules.Every && !held.IsEmpty))
        {
            if (!RuleLookup.Find(name, held).IsWaivable)
                throw new UsageException($"the rule {name} is not waivable");
        }

        bind["rules"] = given.All(_rules).ToJsonArray();
        return (
            Verb.Waive.Name,
            given.GetValue(_parent) is { } parent ? GrantLookup.Find(parent, policy).Usable() : null
        );
    }
}
