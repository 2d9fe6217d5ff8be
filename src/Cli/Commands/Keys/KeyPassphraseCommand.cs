using PolicyGate.Cli.Shell;
using PolicyGate.Cli.Stores;

namespace PolicyGate.Cli.Commands.Keys;

internal sealed class KeyPassphraseCommand : Subcommand
{
    private const string NewVariable = "POLICYGATE_NEW_PASSPHRASE";

    private readonly Argument<string> _file = new("FILE") { Description = "The key's file." };
    private readonly Option<bool> _remove = Flags.Switch("--remove", "Store it unencrypted.");

    public KeyPassphraseCommand()
        : base(
            "passphrase",
            $"Set, change or remove a key's passphrase. The new one is ${NewVariable}, or asked for.",
            "key passphrase keys/platform.key"
        ) => Takes(_file, _remove);

    protected override int Run(ParseResult given)
    {
        var (key, path) = KeyStore.Load(given.GetRequiredValue(_file));
        var passphrase = given.GetValue(_remove) ? null : KeyStore.NewPassphrase(NewVariable);
        KeyStore.Save(path ?? throw new UsageException("the key must be in a file"), key, passphrase, overwrite: true);
        Terminal.Note($"Wrote {path}.");
        return ExitCode.Fine;
    }
}
