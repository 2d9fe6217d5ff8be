using System.Security.Cryptography;
using PolicyGate.Cli.Shell;
using PolicyGate.Cli.Stores;

namespace PolicyGate.Cli.Commands.Keys;

internal sealed class KeyShowCommand : Subcommand
{
    private readonly Argument<string?> _key = new("FILE")
    {
        Description = $"A key's file, or env:NAME. The default is ${Flags.KeyVariable}.",
        Arity = ArgumentArity.ZeroOrOne,
    };
    private readonly Option<string> _output = Flags.Output("did", "pem", "fingerprint");

    public KeyShowCommand()
        : base(
            "show",
            "Print the public part of a key.",
            "key show keys/platform.key",
            "key show env:DEPLOY_KEY -o pem"
        ) => Takes(_key, _output);

    protected override int Run(ParseResult given)
    {
        var key = KeyStore.LoadPublic(given.GetValue(_key));
        Terminal.Document(
            given.GetValue(_output) switch
            {
                "pem" => PemEncoding.WriteString("PUBLIC KEY", key.Info),
                "fingerprint" => key.Fingerprint.ToString(),
                _ => key.Did?.ToString() ?? throw new UsageException("a P-256 key has no DID; use -o pem"),
            } + "\n"
        );
        return ExitCode.Fine;
    }
}
