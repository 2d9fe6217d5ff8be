using System.Net;
using PolicyGate.Formats.Text;
using PolicyGate.Ledger.Events;
using PolicyGate.Ledger.Reading;
using PolicyGate.Ledger.Storing;

namespace PolicyGate.Ledger.Api;

/// <summary>The operator's ledger API. Disposing this disposes the HTTP client.</summary>
/// <param name="http">Has the operator's address as its base, and carries TLS and the bearer token.</param>
/// <param name="name">What to call it in messages, if not by that address.</param>
internal sealed class LedgerClient(HttpClient http, string? name = null) : PagedLedger
{
    private static readonly TimeSpan TimeLimit = TimeSpan.FromSeconds(30);

    private readonly string _url = (
        http.BaseAddress ?? throw new ArgumentException("It needs a base address.", nameof(http))
    )
        .GetComponents(UriComponents.SchemeAndServer | UriComponents.Path, UriFormat.UriEscaped)
        .TrimEnd('/');

    public override string Name => name ?? _url;

    public async Task<Ingested> ShipAsync(Batch batch, CancellationToken cancel)
    {
        using var request = new HttpRequestMessage(HttpMethod.Post, _url + LedgerProtocol.PathOf(View.Events));
        request.Content = new ReadOnlyMemoryContent(LedgerProtocol.Write(batch))
        {
            Headers = { ContentType = new(LedgerProtocol.MediaType) },
        };

        // The operator hangs up on a large body that it refuses, which would hide its reason.
        request.Headers.ExpectContinue = true;
        return LedgerProtocol.ReadIngested((await CallAsync(request, cancel)).Body) ?? throw UnexpectedAnswer();
    }

    public override async Task<Page> PageAsync(
        View view,
        EventFilter filter,
        string? cursor,
        int limit,
        CancellationToken cancel
    )
    {
        using var request = new HttpRequestMessage(
            HttpMethod.Get,
            $"{_url}{LedgerProtocol.PathOf(view)}?{LedgerProtocol.Write(filter, cursor, limit)}"
        );
        var (body, next) = await CallAsync(request, cancel);
        return new(LedgerProtocol.Split(body, Page.Largest / 64) ?? throw UnexpectedAnswer(), next);
    }

    public override async IAsyncEnumerable<ObjectHistory> HistoriesAsync(
        [EnumeratorCancellation] CancellationToken cancel
    )
    {
        var (loose, grouped) = (AsyncEnumerable.Empty<Entry>(), EntriesAsync(View.Writes, cancel));
        try
        {
            await PageAsync(View.Writes, new(), null, 1, cancel);
        }
        catch (LedgerException)
        {
            // An operator of 0.1 lacks the view. Any other fault shows again in what is read instead.
            loose = EntriesAsync(View.Admissions, cancel).Concat(EntriesAsync(View.Events, cancel));
            grouped = AsyncEnumerable.Empty<Entry>();
        }

        await foreach (var history in ObjectHistory.GatherAsync(loose, grouped, cancel))
            yield return history;
    }

    public override void Dispose() => http.Dispose();

    private LedgerException UnexpectedAnswer() => new($"{Name}: did not answer as a PolicyGate operator does");

    private async Task<(ReadOnlyMemory<byte> Body, string? Next)> CallAsync(
        HttpRequestMessage request,
        CancellationToken cancel
    )
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        deadline.CancelAfter(TimeLimit);
        try
        {
            using var response = await http.SendAsync(
                request,
                HttpCompletionOption.ResponseHeadersRead,
                deadline.Token
            );
            var body =
                await LedgerProtocol.DrainAsync(
                    await response.Content.ReadAsStreamAsync(deadline.Token),
                    deadline.Token
                ) ?? throw UnexpectedAnswer();
            var status = response.StatusCode;
            if (status == HttpStatusCode.OK || status == HttpStatusCode.Conflict && request.Method == HttpMethod.Post)
            {
                if (response.Content.Headers.ContentType?.MediaType != LedgerProtocol.MediaType)
                    throw UnexpectedAnswer();
                return (
                    body,
                    response.Headers.TryGetValues(LedgerProtocol.NextHeader, out var next) ? next.First() : null
                );
            }

            var reason = (int)status is >= 300 and < 400
                ? "redirects are not followed"
                : Encoding.UTF8.GetString(body.Span).Trim();
            throw new LedgerException($"{Name}: {(int)status} {status}: {Prose.Cut(reason, 300)}");
        }
        catch (Exception error)
            when (!cancel.IsCancellationRequested
                && error is HttpRequestException or OperationCanceledException or (IOException and not LedgerException)
            )
        {
            throw new LedgerException(
                $"{Name}: {(error is OperationCanceledException ? "no answer in time" : error.GetBaseException().Message)}",
                error
            );
        }
    }
}
