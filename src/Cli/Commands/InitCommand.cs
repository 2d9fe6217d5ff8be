using System.Security.Cryptography;
using PolicyGate.Authority.Actions;
using PolicyGate.Authority.Trust;
using PolicyGate.Cli.Shell;
using PolicyGate.Cli.Signing;
using PolicyGate.Cli.Stores;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Identity;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Signatures;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Kubernetes.Resources;
using PolicyGate.Manifests.Syntax;
using PolicyGate.Manifests.Writing;

namespace PolicyGate.Cli.Commands;

internal sealed class InitCommand : Subcommand
{
    private readonly Argument<string> _folder = new("DIR")
    {
        Description = "Where to put keys/ and policy/.",
        DefaultValueFactory = _ => ".",
    };
    private readonly Option<string?> _cluster = Flags.Text(
        "--cluster",
        "NAME",
        "The cluster's name in grants. The default is main."
    );
    private readonly Option<string[]> _protect = Flags.Many(
        "--protect",
        "NAMESPACE",
        "A namespace in which deploys need a grant. The default is default."
    );
    private readonly Option<bool> _encrypt = Flags.Switch(
        "--encrypt",
        $"Encrypt the key with ${KeyStore.PassphraseVariable}, or a passphrase asked for."
    );
    private readonly Option<string?> _key = Flags.Text(
        "--key",
        "KEY",
        $"Trust this key, and make none: {Flags.KeyForms}."
    );

    public InitCommand()
        : base(
            "init",
            "Make a key and a starter TrustPolicy that trusts it.",
            "init --cluster prod-eu --protect shop",
            "init --cluster prod-eu --protect shop --key ssh-agent:"
        ) => Takes(_folder, _cluster, _protect, _encrypt, _key);

    protected override int Run(ParseResult given)
    {
        var folder = given.GetRequiredValue(_folder) is "." ? "" : given.GetRequiredValue(_folder);
        var (keyPath, policyPath) = (
            Path.Combine(folder, "keys", "platform.key"),
            Path.Combine(folder, "policy", "trust-policy.yaml")
        );
        var cluster = given.GetValue(_cluster) ?? "main";
        var namespaces = given.All(_protect) is { Length: > 0 } listed ? listed : ["default"];

        // Try the policy with a stand-in key, so that a mistake leaves nothing behind.
        if (
            DocumentTypes.Read(Starter(cluster, namespaces, Did.OfKey(new byte[32])).ToElement()).Problems
            is [var problem, ..]
        )
        {
            throw new UsageException(problem.ToString());
        }

        if (File.Exists(policyPath))
            throw new InputException(policyPath, 0, "already exists, and is left as it is");

        var existing = given.GetValue(_key);
        if (existing is not null && given.GetValue(_encrypt))
            throw new UsageException("--encrypt is for a new key, and with --key none is made");
        var (key, file) = existing is null
            ? (CreateKey(keyPath, given.GetValue(_encrypt)), keyPath)
            : KeySource.OpenIssuer(existing);
        AtomicFile.Write(policyPath, YamlWriter.Write(Starter(cluster, namespaces, key.Did)), overwrite: false);

        var resource = Prose.ShellWord($"{ResourcePattern.Scheme}{cluster}/{namespaces[0]}");
        Terminal.Line(
            existing is null
                ? $"Wrote {keyPath}: {key.Did}. Keep it and its sigchain private, and back them up."
                : $"The key is {key.Did}."
        );
        Terminal.Line($"Wrote {policyPath}: deploys to {Prose.List(namespaces)} now need a grant from that key.");
        Terminal.Line(
            $"Next: {ProgramName.Typed} grant issue --key {Prose.ShellWord(existing ?? keyPath)} --to user:NAME "
                + $"--resource {resource} --for 7d --out {Prose.ShellWord(Path.GetDirectoryName(policyPath)!)}"
        );
        if (file is null)
            Terminal.Line("Add --new-chain to the key's first grant. The cluster or --chain FILE keeps its sigchain.");
        return ExitCode.Fine;
    }

    private static SigningKey CreateKey(string path, bool encrypt)
    {
        var key = KeyStore.Create(path, encrypt ? KeyStore.NewPassphrase(KeyStore.PassphraseVariable) : null);
        var ignore = Path.Combine(Path.GetDirectoryName(path)!, ".gitignore");
        if (!File.Exists(ignore))
            AtomicFile.Write(ignore, "*\n");
        return key;
    }

    private static JsonObject Starter(string cluster, string[] namespaces, Did key) =>
        PolicyDocument.Write(
            TrustPolicy.Type.Kind,
            TrustPolicy.OnlyName,
            new()
            {
                ["cluster"] = cluster,
                ["enforcement"] = nameof(Enforcement.Deny),
                ["protect"] = new JsonArray(new JsonObject { ["namespaces"] = namespaces.ToJsonArray() }),
                ["anchors"] = new JsonArray(
                    new JsonObject
                    {
                        ["name"] = "platform",
                        ["keys"] = new JsonArray(key.ToString()),
                        ["actions"] = Verb
                            .All.Where(verb => !Verb.Deploy.Parts.Contains(verb))
                            .Select(verb => verb.Name)
                            .ToJsonArray(),
                        ["resources"] = new JsonArray(ResourcePattern.Scheme + cluster),
                    }
                ),
                ["revocation"] = new JsonArray(
                    new JsonObject
                    {
                        ["issuer"] = RevocationAuthority.StablePrefix + RandomNumberGenerator.GetHexString(16, true),
                        ["keys"] = new JsonArray(key.ToString()),
                    }
                ),
                ["exempt"] = new JsonObject { ["namespaces"] = new JsonArray("kube-system") },
            }
        );
}
