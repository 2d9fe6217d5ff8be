using System.Security.Cryptography;
using System.Security.Cryptography.Pkcs;
using PolicyGate.Cli.Shell;
using PolicyGate.Formats.Identity;
using PolicyGate.Formats.Signatures;
using PolicyGate.Formats.Text;
using PolicyGate.Manifests.Syntax;
using PolicyGate.Manifests.Writing;

namespace PolicyGate.Cli.Stores;

/// <summary>Private keys as PKCS#8 PEM, plain or encrypted, in a file or an environment variable.</summary>
internal static class KeyStore
{
    public const string PassphraseVariable = "POLICYGATE_PASSPHRASE";

    private const string EnvironmentPrefix = "env:";
    private const string Plain = "PRIVATE KEY";
    private const string Encrypted = "ENCRYPTED PRIVATE KEY";

    private static readonly PbeParameters Encryption = new(
        PbeEncryptionAlgorithm.Aes256Cbc,
        HashAlgorithmName.SHA256,
        600_000
    );

    /// <summary>Makes a key file, and beside it the sigchain that the key starts.</summary>
    public static SigningKey Create(string path, string? passphrase)
    {
        var key = SigningKey.FromSeed(RandomNumberGenerator.GetBytes(32));
        var chain = SigchainFile.Beside(path);
        if (!File.Exists(path) && File.Exists(chain))
            throw new InputException(chain, 0, "belongs to an earlier key; move it away first");
        Save(path, key, passphrase, overwrite: false);
        SigchainFile.Start(chain, key.Did);
        return key;
    }

    public static void Save(string path, SigningKey key, string? passphrase, bool overwrite)
    {
        var pem = passphrase is null
            ? PemEncoding.WriteString(Plain, key.Pkcs8)
            : PemEncoding.WriteString(
                Encrypted,
                Pkcs8PrivateKeyInfo.Decode(key.Pkcs8.ToArray(), out _).Encrypt(passphrase, Encryption)
            );
        AtomicFile.Write(path, pem + "\n", overwrite, AtomicFile.OwnerOnly);
    }

    /// <summary>The variable that a source names, if any.</summary>
    public static string? VariableOf(string? source) =>
        source is null ? Flags.KeyVariable
        : source.StartsWith(EnvironmentPrefix, StringComparison.Ordinal) ? source[EnvironmentPrefix.Length..]
        : null;

    /// <param name="source">A path or env:NAME. Null means the default variable. A variable holds a PEM or a path.</param>
    public static LoadedKey Load(string? source)
    {
        var (text, name, path) = Fetch(source ?? EnvironmentPrefix + Flags.KeyVariable);
        if (
            path is not null
            && !OperatingSystem.IsWindows()
            && (File.GetUnixFileMode(path) & (UnixFileMode.GroupRead | UnixFileMode.OtherRead)) != 0
        )
        {
            Terminal.Warning($"other users can read {path}; run chmod 600 on it");
        }

        return new(Decode(text, name), path);
    }

    /// <summary>The public key in a public or private key's file.</summary>
    public static VerifyingKey LoadPublic(string? source)
    {
        var (text, name, _) = Fetch(source ?? EnvironmentPrefix + Flags.KeyVariable);
        return VerifyingKey.Parse(text.Trim()) ?? Decode(text, name).Public;
    }

    /// <summary>An identity in one of the typed forms, or the key in a file.</summary>
    public static Did Identity(string text) =>
        Did.ParseTyped(text)
        ?? (File.Exists(text) ? LoadPublic(text).Did : null)
        ?? throw new UsageException(
            $"{Prose.Quote(text)} is not an identity; expected {Did.Forms}, or an Ed25519 key's file"
        );

    public static string NewPassphrase(string variable)
    {
        if (Environment.GetEnvironmentVariable(variable) is { Length: > 0 } set)
            return set;
        var passphrase =
            Terminal.AskSecret("New passphrase: ")
            ?? throw new UsageException($"set ${variable}, or run this in a terminal");
        if (passphrase == "")
            throw new UsageException("the passphrase is empty");
        return passphrase == Terminal.AskSecret("Again: ")
            ? passphrase
            : throw new UsageException("the passphrases differ");
    }

    private static (string Text, string Name, string? Path) Fetch(string source)
    {
        // Never repeat a key in an error, where it would land in a log.
        if (source.Contains(Plain, StringComparison.Ordinal))
            throw new UsageException("pass the key's file or env:NAME, not the key itself");
        var name = source;
        if (VariableOf(source) is { } variable)
        {
            name = "$" + variable;
            source = Environment.GetEnvironmentVariable(variable) is { Length: > 0 } value
                ? value
                : throw new UsageException($"no key: pass --key FILE, or set {name}");
            if (source.Contains("-----BEGIN", StringComparison.Ordinal))
                return (source, name, null);
            if (!File.Exists(source))
                throw new UsageException($"{name} holds neither a PEM key nor the path of one");
        }

        return (TextFile.Read(source), source, source);
    }

    private static SigningKey Decode(string text, string name)
    {
        var der = PemEncoding.TryFind(text, out var pem) ? Convert.FromBase64String(text[pem.Base64Data]) : null;
        var pkcs8 = der is null
            ? null
            : text[pem.Label] switch
            {
                Plain => der,
                Encrypted => Decrypt(der, name),
                _ => null,
            };
        return (pkcs8 is null ? null : SigningKey.FromPkcs8(pkcs8))
            ?? throw new InputException(
                name,
                0,
                "not an Ed25519 or P-256 private key in PKCS#8 PEM; make one with policygate key new"
            );
    }

    private static byte[] Decrypt(byte[] der, string name)
    {
        var passphrase = Environment.GetEnvironmentVariable(PassphraseVariable) is { Length: > 0 } set
            ? set
            : Terminal.AskSecret($"Passphrase for {name}: ");
        try
        {
            return Pkcs8PrivateKeyInfo
                .DecryptAndDecode(
                    passphrase ?? throw new InputException(name, 0, $"is encrypted; set ${PassphraseVariable}"),
                    der,
                    out _
                )
                .Encode();
        }
        catch (CryptographicException)
        {
            throw new InputException(name, 0, "the passphrase is wrong, or the file is damaged");
        }
    }
}

/// <param name="Key">The key.</param>
/// <param name="Path">Its file. Null if it came from a variable.</param>
internal sealed record LoadedKey(SigningKey Key, string? Path);
