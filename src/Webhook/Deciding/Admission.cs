using PolicyGate.Cluster.Policy;
using PolicyGate.Cluster.Uses;
using PolicyGate.Engine.Decisions;
using PolicyGate.Engine.Health;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Images;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Kubernetes.Requests;

namespace PolicyGate.Webhook.Deciding;

/// <summary>Runs the engine, does the I/O that it turns out to need, and runs it again with the answers.</summary>
internal sealed class Admission(
    IPolicySource source,
    UseCounter? counter,
    ImageVerifier images,
    TimeProvider time,
    Receipts? receipts
)
{
    private const string NoStore =
        "this webhook has nowhere to count uses; run it with --state DIR or against a cluster";

    private readonly ArrivingGrants _arriving = new(source, time);

    /// <summary>Why it cannot enforce with a snapshot. Null if it can.</summary>
    public string? WhyUnready(Snapshot? snapshot) =>
        snapshot is null ? "no whole policy snapshot yet; see the log"
        : source.IsStale ? "out of touch with the API server; see the log"
        : receipts is { IsOpen: false } ? "waiting for the operator to make the ledger's key"
        : null;

    /// <param name="snapshot">Null before the first whole snapshot.</param>
    /// <param name="request">The request.</param>
    /// <param name="timeLimit">How long all of its I/O may take.</param>
    public async ValueTask<Decision> DecideAsync(Snapshot? snapshot, Request request, TimeSpan timeLimit)
    {
        if (Probe.Is(request))
        {
            return WhyUnready(snapshot) is not null
                ? Gate.WithoutPolicy(request)
                : Probe.Deny(await SettleAsync(snapshot, request, timeLimit));
        }

        var settled = await SettleAsync(snapshot, request, timeLimit);
        var admitted = false;
        try
        {
            var decision = receipts?.Record(snapshot ?? Snapshot.Empty, request, settled) ?? settled;
            if (decision.Injections is not null && !request.DryRun)
            {
                using var deadline = new CancellationTokenSource(timeLimit / 4, time);
                await source.RememberAsync(decision, deadline.Token);
            }

            admitted = decision.Allowed;
            return decision;
        }
        finally
        {
            if (!admitted && !request.DryRun && settled.UsesToCount is { Count: > 0 } spent)
            {
                using var patience = new CancellationTokenSource(timeLimit / 8, time);
                await counter!.GiveBackAsync(spent, patience.Token);
            }
        }
    }

    /// <summary>The decision's uses have been spent when it returns, unless the request is a dry run.</summary>
    private async ValueTask<Decision> SettleAsync(Snapshot? snapshot, Request request, TimeSpan timeLimit)
    {
        var facts = new GatheredFacts(source, images.Gather()) { CannotCount = counter is null ? NoStore : null };
        var decision = Decide(snapshot, request, facts);
        if (facts.IsComplete && decision.UsesToCount.Count == 0)
            return decision;

        // Each round learns an object or a count that the last one lacked, so the rounds end.
        using var deadline = new CancellationTokenSource(timeLimit, time);
        while (
            await facts.FetchMissingAsync(deadline.Token)
            || !await SpendAsync(decision, request.DryRun, facts, deadline.Token)
        )
        {
            decision = Decide(snapshot, request, facts);
        }

        return decision;
    }

    private Decision Decide(Snapshot? snapshot, Request request, GatheredFacts facts)
    {
        if (request.Kind.Group == PolicyDocument.Group)
        {
            return _arriving.Admit(
                request,
                arriving =>
                    DocumentReview.Decide(snapshot ?? Snapshot.Empty, request, time.GetUtcNow(), facts, arriving)
            );
        }

        if (snapshot is null)
            return Gate.WithoutPolicy(request);
        var decision = Gate.Decide(snapshot, request, time.GetUtcNow(), facts);
        return source.IsStale ? StaleDecision.Decide(snapshot, decision) : decision;
    }

    /// <summary>False if the uses could not be spent. The facts then say why.</summary>
    private async Task<bool> SpendAsync(Decision decision, bool dryRun, GatheredFacts facts, CancellationToken cancel)
    {
        if (decision.UsesToCount is not { Count: > 0 } useLimits)
            return true;
        try
        {
            if (await counter!.SpendAsync(useLimits, dryRun, cancel) is not var (grantRef, count))
                return true;
            facts.Learn(grantRef, count);
        }
        catch (Exception error) when (error is UseStoreException or OperationCanceledException)
        {
            facts.CannotCount = error is UseStoreException ? error.Message : "the count could not be stored in time";
        }

        return false;
    }
}
