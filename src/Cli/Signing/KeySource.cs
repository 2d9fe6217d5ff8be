using PolicyGate.Cli.Shell;
using PolicyGate.Cli.Stores;
using PolicyGate.Formats.Signatures;
using PolicyGate.Formats.Text;

namespace PolicyGate.Cli.Signing;

/// <summary>
/// Opens the key that <c>--key</c> names, or with null the default variable's. This can run a program, so pass it
/// only what the user gave as their own key, and never text from a file.
/// </summary>
internal static class KeySource
{
    private const string AgentPrefix = "ssh-agent:";
    private const string ProgramPrefix = "exec:";

    /// <summary>The key, and its file if it has one.</summary>
    public static (ISigner Key, string? Path) Open(string? source)
    {
        if (External(source) is { } external)
            return (external, null);
        var (key, path) = KeyStore.Load(source);
        return (key, path);
    }

    /// <summary>A key that has a DID, and so can sign grants and presentations.</summary>
    public static (ISigner Key, string? Path) OpenIssuer(string? source) =>
        Open(source) is { Key.Public.Did: not null } opened
            ? opened
            : throw new UsageException("this needs an Ed25519 key; a P-256 key can only sign revocation bundles");

    public static VerifyingKey OpenPublic(string? source) => External(source)?.Public ?? KeyStore.LoadPublic(source);

    private static ExternalKey? External(string? source)
    {
        var name = KeyStore.VariableOf(source) is { } variable ? Environment.GetEnvironmentVariable(variable) : source;
        return After(AgentPrefix, name) is { } fingerprint ? AgentKey.Find(fingerprint)
            : After(ProgramPrefix, name) is { } program ? ProgramKey.Open(program)
            : null;
    }

    private static string? After(string prefix, string? name)
    {
        if (name?.StartsWith(prefix, StringComparison.Ordinal) != true)
            return null;

        // Were the file to win, a checkout could swap the key. Were it to lose, a shell's * could pick a program.
        return File.Exists(name)
            ? throw new UsageException(
                $"{Prose.Quote(name)} is also a file here. To use that file, write ./ before its name; "
                    + "otherwise move it away"
            )
            : name[prefix.Length..];
    }
}
