using PolicyGate.EndToEnd.Tests.Harness;

namespace PolicyGate.EndToEnd.Tests.Keys;

/// <summary>Programs for <c>exec:</c> that use OpenSSL and the file platform.key.</summary>
internal static class OpenSslSigner
{
    public const string PrintsPem = "openssl pkey -in platform.key -pubout";

    /// <summary>OpenSSL signs with Ed25519 only from a file.</summary>
    public const string Signs = "cat > message; openssl pkeyutl -sign -rawin -inkey platform.key -in message | base64";

    /// <summary>Writes the program, and gives it as <c>--key</c> names it.</summary>
    public static string Write(Scratch scratch, string sign = Signs, string publicKey = PrintsPem)
    {
        Assert.SkipUnless(Programs.Have("openssl"), "This needs openssl.");
        scratch.WriteScript(
            "signer",
            $"""
            case "$*" in
            "v1 public-key") {publicKey} ;;
            "v1 sign") {sign} ;;
            *) exit 9 ;;
            esac
            """
        );
        return "exec:./signer";
    }
}
