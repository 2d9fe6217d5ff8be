using PolicyGate.Cli.Shell;
using PolicyGate.Formats.Signatures;
using PolicyGate.Formats.Text;

namespace PolicyGate.Cli.Signing;

/// <summary>A key that something else holds. No signature of it is used before it has been verified.</summary>
/// <param name="holder">What errors call the agent or program.</param>
/// <param name="publicKey">The key that it claims to hold.</param>
/// <param name="sign">Asks it for a signature.</param>
internal sealed class ExternalKey(string holder, VerifyingKey publicKey, Func<byte[], byte[]> sign) : ISigner
{
    public const string TimeoutVariable = "POLICYGATE_SIGNER_TIMEOUT";

    private const long DefaultSeconds = 120;
    private const long MostSeconds = 3600;

    /// <summary>How long one answer may take. A person may have to type a PIN or touch a token first.</summary>
    public static TimeSpan Timeout =>
        TimeSpan.FromSeconds(
            Environment.GetEnvironmentVariable(TimeoutVariable) is not { Length: > 0 } text ? DefaultSeconds
            : Duration.Parse(text) is > 0 and <= MostSeconds and { } seconds ? seconds
            : throw new UsageException($"${TimeoutVariable}: expected 1s to 1h, found {Prose.Quote(text)}")
        );

    public VerifyingKey Public => publicKey;

    public static UsageException TimedOut(string holder) =>
        new(
            $"{holder} did not answer in {Prose.Span((long)Timeout.TotalSeconds)}; "
                + $"if it needs longer, set ${TimeoutVariable}"
        );

    public byte[] Sign(ReadOnlySpan<byte> message)
    {
        var signature = sign(message.ToArray());
        return publicKey.Verifies(message, signature)
            ? signature
            : throw new UsageException(
                $"the signature from {holder} does not verify with {publicKey.Id}: "
                    + "it used another key or algorithm, or signed something other than the whole message"
            );
    }
}
