using System.Security.Cryptography;
using PolicyGate.Cli.Shell;
using PolicyGate.Cli.Signing;

namespace PolicyGate.Cli.Commands.Keys;

internal sealed class KeyShowCommand : Subcommand
{
    private readonly Argument<string?> _key = new("KEY")
    {
        Description = $"The key: {Flags.KeyForms}. The default is ${Flags.KeyVariable}.",
        Arity = ArgumentArity.ZeroOrOne,
    };
    private readonly Option<string> _output = Flags.Output("did", "pem", "fingerprint");

    public KeyShowCommand()
        : base(
            "show",
            "Print the public part of a key.",
            "key show keys/platform.key",
            "key show env:DEPLOY_KEY -o pem",
            "key show ssh-agent:"
        ) => Takes(_key, _output);

    protected override int Run(ParseResult given)
    {
        var key = KeySource.OpenPublic(given.GetValue(_key));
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
