using System.Net.Http.Headers;
using System.Text;
using PolicyGate.Authority.Revocations;
using PolicyGate.Cluster.Bundles;
using PolicyGate.Cluster.Http;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Parsing;
using PolicyGate.Manifests;
using PolicyGate.Manifests.Syntax;

namespace PolicyGate.Operator.Bundles;

/// <summary>Polls one URL with conditional requests. Any failure is an exception with a plain message.</summary>
internal sealed class BundleDownload(PolledBundle source) : IDisposable
{
    private const int LargestSignature = 16 << 10;
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    private HttpClient? _http;
    private bool _carriesSignature;
    private (SignedBundle Bundle, EntityTagHeaderValue? Tag, DateTimeOffset? Modified)? _last;

    public Task<SignedBundle> FetchAsync(CancellationToken cancel) =>
        Download.WithinAsync(source.Url.Host, Patience, FetchChangesAsync, cancel);

    public void Dispose() => _http?.Dispose();

    private async Task<SignedBundle> FetchChangesAsync(CancellationToken cancel)
    {
        var http = _http ??= OutboundHttp.Client(source.CaBundle);
        using var request = new HttpRequestMessage(HttpMethod.Get, source.Url);
        if (_last?.Tag is { } tag)
            request.Headers.IfNoneMatch.Add(tag);
        else
            request.Headers.IfModifiedSince = _last?.Modified;
        using var response = await http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, cancel);

        var unchanged = response.StatusCode == HttpStatusCode.NotModified ? _last?.Bundle : null;
        if (unchanged is not null && _carriesSignature)
            return unchanged;

        // A text and its signature are published one after the other, so the signature is fetched even if the text is not.
        var (text, signature) = unchanged is null
            ? Split(await Download.BodyAsync(response, BundleArchive.LargestBundle, cancel))
            : (Encoding.UTF8.GetString(unchanged.Text), null);
        var carried = (signature ??= source.Signature) is not null;
        signature ??= Encoding
            .UTF8.GetString(await Download.GetAsync(http, source.SignatureUrl, LargestSignature, cancel))
            .Trim();
        if (unchanged?.Signature == signature)
            return unchanged;
        var reading = DocumentTypes.Read(SignedBundle.Write(source.Name, text, signature).ToElement());

        // What the server said is not repeated in a status, or a URL could be used to read other services.
        var bundle =
            reading.Document as SignedBundle
            ?? throw new InvalidDataException($"what was fetched is not a valid bundle, at {reading.Problems[0].Path}");

        // A time has whole seconds, so it cannot vouch for a file that changed within the second it was served.
        var modified =
            response.Content.Headers.LastModified is { } time && response.Headers.Date > time.AddSeconds(1)
                ? time
                : (DateTimeOffset?)null;
        (_last, _carriesSignature) = (
            unchanged is null ? (bundle, response.Headers.ETag, modified) : _last!.Value with { Bundle = bundle },
            carried
        );
        return bundle;
    }

    /// <summary>The signed text itself, or the text and signature of a RevocationBundle document or its spec.</summary>
    private static (string Text, string? Signature) Split(byte[] body)
    {
        try
        {
            var document = StrictJson.TryParse(body, out var json, out _)
                ? json
                : ManifestReader.ReadPolicy("url", body).FirstOrDefault()?.Written ?? default;
            if (document.At("sequence").Exists())
                return (Encoding.UTF8.GetString(body), null);
            var spec = document.At("spec").Exists() ? document.At("spec") : document;
            if (spec.Text("bundle") is { } text)
                return (text, spec.Text("signature"));
        }
        catch (InputException)
        {
            // Reported below, without the server's own words.
        }

        throw new InvalidDataException("what was fetched is neither a bundle's text nor a RevocationBundle");
    }
}
