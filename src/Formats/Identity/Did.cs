using System.Buffers;
using System.Globalization;
using System.Text;
using SimpleBase;

namespace PolicyGate.Formats.Identity;

/// <summary>An identity, in its one canonical spelling.</summary>
internal readonly record struct Did
{
    public const string Forms = "did:key:…, user:NAME, group:NAME, sa:NAMESPACE/NAME or github:OWNER/REPO";

    private const string KeyPrefix = "did:key:z";
    private const string ServiceAccountUser = "system:serviceaccount:";
    private const int KeyDidLength = 56;

    private static readonly SearchValues<char> Plain = SearchValues.Create(
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789._-"
    );

    private readonly string _text;

    private Did(string text) => _text = text;

    public bool IsKey => _text.StartsWith(KeyPrefix, StringComparison.Ordinal);

    /// <summary>The form typed on the command line.</summary>
    public string Typed =>
        _text.Split(':') switch
        {
            [_, "k8s", "user" or "group", var name] parts => $"{parts[2]}:{Decode(name)}",
            [_, "k8s", "sa", var space, var name] => $"sa:{Decode(space)}/{Decode(name)}",
            [_, "github", var owner, var repo] => $"github:{Decode(owner)}/{Decode(repo)}",
            _ => _text,
        };

    /// <summary>The form that reads best in a sentence.</summary>
    public string Short =>
        IsKey ? _text[..20] + "…"
        : UserName is { } name && !IsServiceAccount ? name
        : Typed;

    /// <summary>The Kubernetes user name of a user or service account.</summary>
    public string? UserName =>
        _text.Split(':') switch
        {
            [_, "k8s", "user", var name] => Decode(name),
            [_, "k8s", "sa", var space, var name] => $"{ServiceAccountUser}{Decode(space)}:{Decode(name)}",
            _ => null,
        };

    public string? GroupName => _text.Split(':') is [_, "k8s", "group", var name] ? Decode(name) : null;

    private bool IsServiceAccount => _text.StartsWith("did:k8s:sa:", StringComparison.Ordinal);

    /// <summary>The multicodec tag of an Ed25519 public key.</summary>
    private static ReadOnlySpan<byte> Ed25519Tag => [0xed, 0x01];

    public static Did OfKey(ReadOnlySpan<byte> publicKey) =>
        new(KeyPrefix + Base58.Bitcoin.Encode([.. Ed25519Tag, .. publicKey]));

    public static Did User(string name) => new("did:k8s:user:" + Encode(name));

    public static Did Group(string name) => new("did:k8s:group:" + Encode(name));

    public static Did Cluster(string name) => new("did:k8s:cluster:" + Encode(name));

    public static Did ServiceAccount(string space, string name) => new($"did:k8s:sa:{Encode(space)}:{Encode(name)}");

    /// <summary>Every DID of a Kubernetes user name. A service account is a user too, so it has two.</summary>
    public static ImmutableArray<Did> OfUserName(string name) =>
        name.StartsWith(ServiceAccountUser, StringComparison.Ordinal)
        && name[ServiceAccountUser.Length..].Split(':') is [{ Length: > 0 } space, { Length: > 0 } account]
            ? [ServiceAccount(space, account), User(name)]
            : [User(name)];

    public static Did? Parse(string? text)
    {
        if (text is null)
            return null;
        Did? canonical = text.Split(':') switch
        {
            var parts when parts.Contains("") => null,
            ["did", "key", _] => DecodeKey(text) is { } key ? OfKey(key) : null,
            ["did", "k8s", "user", var name] => User(Decode(name)),
            ["did", "k8s", "group", var name] => Group(Decode(name)),
            ["did", "k8s", "cluster", var name] => Cluster(Decode(name)),
            ["did", "k8s", "sa", var space, var name] => ServiceAccount(Decode(space), Decode(name)),
            ["did", "github", var owner, var repo] => GitHub(Decode(owner), Decode(repo)),
            _ => null,
        };
        return canonical?._text == text ? canonical : null;
    }

    /// <summary>A DID, or one of the shorter <see cref="Forms"/>.</summary>
    public static Did? ParseTyped(string text) =>
        text.Split(':', 2) switch
        {
            [_, ""] => null,
            ["user", var name] => User(name),
            ["group", var name] => Group(name),
            ["sa", var rest] when rest.Split('/') is [{ Length: > 0 } space, { Length: > 0 } name] => ServiceAccount(
                space,
                name
            ),
            ["github", var rest] when rest.Split('/') is [{ Length: > 0 } owner, { Length: > 0 } repo] => GitHub(
                owner,
                repo
            ),
            _ => Parse(text),
        };

    /// <summary>A <c>did:key</c>, with or without the fragment that JOSE libraries add to a key id.</summary>
    public static Did? ParseKeyId(string? text) => Parse(text?.Split('#')[0]) is { IsKey: true } did ? did : null;

    public byte[]? PublicKey() => DecodeKey(_text);

    public override string ToString() => _text;

    private static Did GitHub(string owner, string repo) => new($"did:github:{Encode(owner)}:{Encode(repo)}");

    private static byte[]? DecodeKey(string text)
    {
        if (text.Length != KeyDidLength || !text.StartsWith(KeyPrefix, StringComparison.Ordinal))
            return null;
        var encoded = text.AsSpan(KeyPrefix.Length);
        if (encoded.ContainsAnyExcept(Base58Alphabet.Bitcoin.Value))
            return null;
        var bytes = Base58.Bitcoin.Decode(encoded);
        return bytes.Length == 34 && bytes.AsSpan().StartsWith(Ed25519Tag) ? bytes[2..] : null;
    }

    private static string Encode(string part)
    {
        if (!part.AsSpan().ContainsAnyExcept(Plain))
            return part;
        var text = new StringBuilder();
        foreach (var b in Encoding.UTF8.GetBytes(part))
            _ = Plain.Contains((char)b) ? text.Append((char)b) : text.Append(CultureInfo.InvariantCulture, $"%{b:X2}");

        return text.ToString();
    }

    private static string Decode(string part) => Uri.UnescapeDataString(part);
}
