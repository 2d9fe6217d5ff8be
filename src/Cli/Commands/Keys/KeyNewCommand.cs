using PolicyGate.Cli.Shell;
using PolicyGate.Cli.Stores;

namespace PolicyGate.Cli.Commands.Keys;

internal sealed class KeyNewCommand : Subcommand
{
    private readonly Argument<string> _file = new("FILE")
    {
        Description = "Where to write it. An existing file is never replaced.",
    };
    private readonly Option<bool> _encrypt = Flags.Switch(
        "--encrypt",
        $"Encrypt it with ${KeyStore.PassphraseVariable}, or a passphrase asked for."
    );

    public KeyNewCommand()
        : base(
            "new",
            "Make an Ed25519 key and its empty sigchain, and print its DID.",
            "key new keys/shop-lead.key --encrypt"
        ) => Takes(_file, _encrypt);

    protected override int Run(ParseResult given)
    {
        var passphrase = given.GetValue(_encrypt) ? KeyStore.NewPassphrase(KeyStore.PassphraseVariable) : null;
        Terminal.Line(KeyStore.Create(given.GetRequiredValue(_file), passphrase).Did.ToString());
        return ExitCode.Fine;
    }
}
