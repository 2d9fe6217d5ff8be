using System.Text;
using PolicyGate.Formats.Canonical;

namespace PolicyGate.Operator.Recording;

/// <summary>
/// The digests of the bearer tokens whose last call to the ledger was allowed. Being known spares a caller the limits
/// on strangers, and authorises nothing: Kubernetes still reviews every request.
/// </summary>
internal sealed class KnownTokens
{
    private const int Most = 4096;

    private readonly HashSet<Digest> _digests = [];

    public bool Knows(string? token)
    {
        var digest = DigestOf(token);
        lock (_digests)
            return _digests.Contains(digest);
    }

    public void Note(string? token, bool allowed)
    {
        var digest = DigestOf(token);
        lock (_digests)
        {
            // Tokens expire unannounced. Those still in use are known again after one request.
            if (_digests.Count == Most)
                _digests.Clear();
            _ = allowed ? _digests.Add(digest) : _digests.Remove(digest);
        }
    }

    private static Digest DigestOf(string? token) => Digest.Of(Encoding.UTF8.GetBytes(token ?? ""));
}
