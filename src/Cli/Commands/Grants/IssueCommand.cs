using PolicyGate.Authority.Actions;
using PolicyGate.Authority.Grants;
using PolicyGate.Manifests;

namespace PolicyGate.Cli.Commands.Grants;

internal sealed class IssueCommand : IssuingCommand
{
    private readonly Option<string?> _action = ActionOption(Verb.Deploy.Name);

    public IssueCommand()
        : base(
            "issue",
            "Sign a root grant with an anchor's key.",
            "grant issue --key keys/platform.key --to user:alice --resource k8s://prod-eu/shop --for 7d --out policy/",
            "grant issue --to group:shop-devs --resource k8s://prod-eu/shop --for 2h --image 'registry.example/shop/*' --max-replicas 5"
        ) => Takes(_action);

    protected override (string Action, Grant? Parent) Terms(ParseResult given, PolicySet policy, JsonObject bind) =>
        (given.GetValue(_action) ?? Verb.Deploy.Name, null);
}
