using System.Security.Cryptography;
using PolicyGate.Formats.Signatures;
using PolicyGate.Ledger.Events;

namespace PolicyGate.Ledger.Spooling;

/// <summary>The checkpoint key of a spool whose host has none to give.</summary>
internal static class FolderKey
{
    public const string FileName = "enforcer.key";

    private const int MostTries = 200;

    public static SigningKey LoadOrCreate(string folder)
    {
        var path = Path.Combine(folder, FileName);
        using var file = OpenAlone(path);
        if (file.Length > 0)
        {
            var text = new StreamReader(file).ReadToEnd();
            var held = PemEncoding.TryFind(text, out var pem)
                ? SigningKey.FromPkcs8(Convert.FromBase64String(text[pem.Base64Data]))
                : null;
            return held is { Public.Did: not null }
                ? held
                : throw new LedgerException($"{path}: not an Ed25519 private key in PKCS#8 PEM");
        }

        var key = SigningKey.FromSeed(RandomNumberGenerator.GetBytes(32));
        file.Write(Encoding.ASCII.GetBytes(PemEncoding.WriteString("PRIVATE KEY", key.Pkcs8) + "\n"));
        file.Flush(flushToDisk: true);
        return key;
    }

    /// <summary>Processes that start together take turns, so that all end up with the first one's key.</summary>
    private static FileStream OpenAlone(string path)
    {
        var options = new FileStreamOptions
        {
            Mode = FileMode.OpenOrCreate,
            Access = FileAccess.ReadWrite,
            Share = FileShare.None,
            BufferSize = 0,
        };
        if (!OperatingSystem.IsWindows())
            options.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        for (var tries = 1; ; tries++)
        {
            try
            {
                return new(path, options);
            }
            catch (IOException error) when (tries < MostTries && IsHeldByAnother(error))
            {
                Thread.Sleep(10);
            }
        }
    }

    /// <summary>EWOULDBLOCK on Linux and on macOS, and a sharing violation on Windows.</summary>
    private static bool IsHeldByAnother(IOException error) => error.HResult is 11 or 35 or unchecked((int)0x80070020);
}
