using PolicyGate.Cli.Shell;
using PolicyGate.Formats.Signatures;
using PolicyGate.Formats.Text;

namespace PolicyGate.Cli.Signing;

/// <summary>Chooses the key that <c>ssh-agent:FINGERPRINT</c> means.</summary>
internal static class AgentKey
{
    /// <summary>A security key's sk-ssh-ed25519 will not do: it signs a counter and a hash, not the message.</summary>
    private const string Ed25519 = "ssh-ed25519";

    /// <param name="fingerprint">Empty for the agent's only Ed25519 key.</param>
    public static ExternalKey Find(string fingerprint)
    {
        var held = SshAgent.List();

        // A locked agent answers as an empty one does.
        if (held.Count == 0)
            throw new UsageException($"{SshAgent.Name} has no keys or is locked; run ssh-add, or ssh-add -X to unlock");

        var identity = fingerprint == "" ? Only(held) : Named(held, fingerprint);
        return identity.Type == Ed25519 && VerifyingKey.OfRaw(identity.Material) is { } key
            ? new(SshAgent.Name, key, message => SshAgent.Sign(identity, message))
            : throw new UsageException(
                $"{identity.Fingerprint} is of the type {Prose.Quote(identity.Type)}, and only {Ed25519} will do; "
                    + "make one with ssh-keygen -t ed25519"
            );
    }

    private static SshIdentity Only(List<SshIdentity> held) =>
        held.FindAll(identity => identity.Type == Ed25519) switch
        {
            [var only] => only,
            [] => throw new UsageException($"{SshAgent.Name} has no {Ed25519} key, only {Describe(held)}"),
            var several => throw new UsageException(
                $"{SshAgent.Name} has several Ed25519 keys; name one as ssh-agent:FINGERPRINT: {Describe(several)}"
            ),
        };

    private static SshIdentity Named(List<SshIdentity> held, string fingerprint) =>
        held.Find(identity => identity.Fingerprint == fingerprint)
        ?? throw new UsageException($"{SshAgent.Name} has no key {Prose.Quote(fingerprint)}, only {Describe(held)}");

    private static string Describe(List<SshIdentity> identities) =>
        Prose.List(identities.Select(identity => $"{identity.Fingerprint} ({identity.Type})"));
}
