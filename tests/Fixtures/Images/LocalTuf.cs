using System.Collections.Concurrent;
using System.Net;
using System.Text;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Signatures;
using PolicyGate.Formats.Text;
using static PolicyGate.Fixtures.Objects;

namespace PolicyGate.Fixtures.Images;

/// <summary>A TUF repository on loopback with one target, in which one key holds every role.</summary>
internal sealed class LocalTuf : IDisposable
{
    private readonly HttpListener _listener = new();
    private readonly SigningKey _key = World.Key(Guid.NewGuid().ToString());
    private readonly string _keyId;

    public LocalTuf()
    {
        var key = Yaml("{keytype: ed25519, scheme: ed25519}")
            .With("keyval.public", Convert.ToHexStringLower(_key.Did.PublicKey()!));
        _keyId = Digest.Of(CanonicalJson.Of(key)).Hex;
        var roles = string.Join(
            ", ",
            "root timestamp snapshot targets"
                .Split(' ')
                .Select(role => $"{role}: {{threshold: 1, keyids: ['{_keyId}']}}")
        );
        Root = Encoding.UTF8.GetString(
            Signed("root", 1, Yaml($"{{consistent_snapshot: false, roles: {{{roles}}}}}").With($"keys.{_keyId}", key))
        );

        Mirror = $"http://127.0.0.1:{Ports.Free()}/";
        _listener.Prefixes.Add(Mirror);
        _listener.Start();
        _ = ServeAsync();
    }

    public string Mirror { get; }

    public string Root { get; }

    public ConcurrentDictionary<string, byte[]> Files { get; } = [];

    public void Publish(int version, string trustedRoot)
    {
        var target = Files["/targets/trusted_root.json"] = Encoding.UTF8.GetBytes(trustedRoot);
        var described = new JsonObject { ["length"] = target.Length }.With("hashes.sha256", Digest.Of(target).Hex);
        Files["/targets.json"] = Signed(
            "targets",
            version,
            new JsonObject().With("targets.trusted_root|json", described)
        );
        Files["/snapshot.json"] = Signed(
            "snapshot",
            version,
            new JsonObject().With("meta.targets|json.version", version)
        );
        Files["/timestamp.json"] = Signed(
            "timestamp",
            version,
            new JsonObject().With("meta.snapshot|json.version", version)
        );
    }

    public void Dispose() => _listener.Close();

    private byte[] Signed(string role, int version, JsonObject fields)
    {
        var signed = fields
            .With("_type", role)
            .With("spec_version", "1.0.31")
            .With("version", version)
            .With("expires", Timestamp.Format(DateTimeOffset.UtcNow.AddDays(1)));
        var signature = new JsonObject
        {
            ["keyid"] = _keyId,
            ["sig"] = Convert.ToHexStringLower(_key.Sign(CanonicalJson.Of(signed))),
        };
        return new JsonObject { ["signed"] = signed, ["signatures"] = new JsonArray(signature) }
            .ToUtf8()
            .ToArray();
    }

    private async Task ServeAsync()
    {
        while (_listener.IsListening)
        {
            var context = await _listener.GetContextAsync();
            context.Response.StatusCode = Files.TryGetValue(context.Request.Url!.AbsolutePath, out var content)
                ? 200
                : 404;
            context.Response.Close(content ?? [], willBlock: false);
        }
    }
}
