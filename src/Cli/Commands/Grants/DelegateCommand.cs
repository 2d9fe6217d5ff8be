using PolicyGate.Authority.Grants;
using PolicyGate.Cli.Shell;
using PolicyGate.Cli.Stores;
using PolicyGate.Manifests;

namespace PolicyGate.Cli.Commands.Grants;

internal sealed class DelegateCommand : IssuingCommand
{
    private readonly Option<string?> _parent = Flags.Text(
        "--parent",
        "GRANT",
        $"The grant that your key holds: {GrantLookup.Forms}.",
        required: true
    );
    private readonly Option<string?> _action = ActionOption("the parent's");

    public DelegateCommand()
        : base(
            "delegate",
            "Pass on part of a grant that your key holds. What you leave out is the parent's.",
            "grant delegate --key keys/shop-lead.key --parent policy/shop-lead.yaml --to user:alice --for 1d --max-replicas 3 --out policy/"
        ) => Takes(_parent, _action);

    protected override (string Action, Grant? Parent) Terms(ParseResult given, PolicySet policy, JsonObject bind)
    {
        var parent = GrantLookup.Find(given.GetRequiredValue(_parent)!, policy).Usable();
        return (given.GetValue(_action) ?? parent.Claim.Action, parent);
    }
}
