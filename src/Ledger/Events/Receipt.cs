using PolicyGate.Authority.Chains;
using PolicyGate.Authority.Presentations;
using PolicyGate.Engine.Decisions;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Signatures;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Requests;

namespace PolicyGate.Ledger.Events;

/// <summary>A decision's event. It has no finding's message, since that can quote any value of the object.</summary>
internal static class Receipt
{
    private const int MostFindings = 100;
    private const int LongestText = 1024;

    /// <summary>False for a decision that is only counted.</summary>
    public static bool IsDue(Snapshot snapshot, Request request, Decision decision)
    {
        if (request.DryRun)
            return false;
        if (!decision.Findings.IsEmpty || !decision.Actions.IsEmpty)
            return true;
        return decision.Basis is not (Basis.Unconcerned or Basis.Controller)
            && !snapshot.Controllers.NeedsNoGrant(request);
    }

    /// <param name="snapshot">The policy that was applied.</param>
    /// <param name="policy">Its digest.</param>
    /// <param name="request">What was asked.</param>
    /// <param name="decision">The answer.</param>
    /// <param name="now">When it was decided.</param>
    public static EventDraft Of(
        Snapshot snapshot,
        Digest policy,
        Request request,
        Decision decision,
        DateTimeOffset now
    )
    {
        var allowed = decision.Allowed;
        var facts = ObjectFacts.Of(request.Under(snapshot.Controllers.Conventions), allowed);
        var first = decision.Chains is [var chain, ..] ? ChainFacts.Of(chain) : ChainFacts.None;

        var json = new CanonicalWriter()
            .Object()
            .Name("action"u8)
            .Text(decision.Actions is [var action, ..] ? action.Verb.Name : null)
            .Name("allowed"u8)
            .Flag(allowed)
            .Name("basis"u8)
            .Text(Word(decision.Basis))
            .Name("bind_snapshot"u8)
            .Raw(first.Bind)
            .Name("chain"u8)
            .Raw(first.Links);
        if (facts.Changes.Truncated)
            json.Name("changes_truncated"u8).Flag(true);
        json.Optional("claims"u8, first.Claims).Optional("content"u8, facts.Content?.ToString());
        WriteFindings(json, decision.Findings, facts.IsSecret);
        WriteFurther(json, decision);
        json.Name("grant_ref"u8).Text(first.GrantRef).Optional("holder"u8, first.Holder);
        WriteTexts(json.Name("images"u8), facts.Images);
        if (facts.ImagesBefore.Count > 0)
            WriteTexts(json.Name("images_before"u8), facts.ImagesBefore);
        if (facts.ImagesOmitted > 0)
            json.Name("images_omitted"u8).Number(facts.ImagesOmitted);
        json.Name("operation"u8)
            .Text(Word(request.Operation))
            .Optional("presentation"u8, Cut(PresentationOf(request, decision)))
            .Name("replicas"u8)
            .Number(facts.Replicas)
            .Name("requester"u8)
            .Text(Cut(request.Requester.Name))
            .Optional("review"u8, Cut(facts.Review));
        WriteRevocations(json, snapshot, decision, now);
        json.Optional("subresource"u8, request.SubResource == "" ? null : Cut(request.SubResource))
            .Optional("uid"u8, Cut(facts.Uid))
            .Name("version"u8)
            .Number(EventDraft.Version)
            .Name("waivers"u8)
            .List();
        foreach (var waiver in decision.Waivers)
            ChainFacts.Of(waiver).WriteMembers(json.Object()).EndObject();
        json.EndList().EndObject();

        return new(TypeOf(request, allowed), Cut(decision.Resource.ToString())!, policy, now, json.Written)
        {
            Actor = ActorOf(request.Requester),
            Changes = facts.Changes.Json,
        };
    }

    public static string? Cut(string? text) => text is null ? null : Prose.Cut(text, LongestText);

    /// <summary>A grant that the requester does not hold was used through a presentation, which has verified.</summary>
    private static string? PresentationOf(Request request, Decision decision) =>
        Presentation.TokenOf(request) is { } token
        && decision
            .Chains.Concat(decision.Waivers)
            .Any(chain => !request.Requester.Subjects.Contains(chain.Leaf.Claim.Subject))
        && Jws.ReadCompact(token) is var (_, payload)
        && StrictJson.TryParse(payload, out var claims, out _)
            ? claims.Text("jti")
            : null;

    private static void WriteTexts(CanonicalWriter json, IReadOnlyList<string> texts)
    {
        json.List();
        foreach (var text in texts)
            json.Text(text);
        json.EndList();
    }

    private static string TypeOf(Request request, bool allowed) =>
        !allowed ? EventTypes.Denied
        : request.Deletes ? EventTypes.Deleted
        : request.Operation == Operation.Update ? EventTypes.Updated
        : EventTypes.Created;

    private static ReadOnlyMemory<byte> ActorOf(Requester requester) =>
        new CanonicalWriter(128)
            .Object()
            .Optional("did"u8, requester.Own is [var did, ..] ? Cut(did.ToString()) : null)
            .Name("kind"u8)
            .Text(requester.Own.IsEmpty ? "unknown" : "respondent")
            .EndObject()
            .Written;

    private static void WriteFindings(CanonicalWriter json, ImmutableArray<Finding> findings, bool secret)
    {
        // Past the limit only a code not yet seen is kept, so that a query by code still finds the receipt.
        var kept =
            findings.Length <= MostFindings
                ? findings
                :
                [
                    .. findings.Take(MostFindings),
                    .. findings.DistinctBy(finding => finding.Code).Except(findings.Take(MostFindings)),
                ];
        json.Name("findings"u8).List();
        foreach (var finding in kept)
        {
            json.Object()
                .Name("code"u8)
                .Text(finding.Code)
                .Optional("field"u8, secret ? null : Cut(finding.Field?.ToString()))
                .Optional("rule"u8, finding.Rule)
                .Name("severity"u8)
                .Text(Word(finding.Severity))
                .EndObject();
        }

        json.EndList();
        if (kept.Length < findings.Length)
            json.Name("findings_omitted"u8).Number(findings.Length - kept.Length);
    }

    /// <summary>One request can be several actions, such as a change and a scale-up, each with its own chain.</summary>
    private static void WriteFurther(CanonicalWriter json, Decision decision)
    {
        if (decision.Actions.Length < 2)
            return;
        json.Name("further"u8).List();
        for (var i = 1; i < decision.Actions.Length; i++)
        {
            var chain = i < decision.Chains.Length ? ChainFacts.Of(decision.Chains[i]) : ChainFacts.None;
            chain
                .WriteMembers(json.Object().Name("action"u8).Text(decision.Actions[i].Verb.Name))
                .Name("resource"u8)
                .Text(Cut(decision.Actions[i].Resource.ToString()))
                .EndObject();
        }

        json.EndList();
    }

    /// <summary>Every listed authority is consulted, and so is the issuer of each link that was used.</summary>
    private static void WriteRevocations(CanonicalWriter json, Snapshot snapshot, Decision decision, DateTimeOffset now)
    {
        List<string> issuers = [];
        foreach (var authority in snapshot.Revocations.Authorities)
            issuers.Add(authority.Issuer);
        var listed = issuers.Count;
        foreach (var chain in (ReadOnlySpan<Chain>)[.. decision.Chains, .. decision.Waivers])
        {
            foreach (var link in chain.Links)
            {
                if (!issuers.Contains(link.Claim.Issuer.ToString()))
                    issuers.Add(link.Claim.Issuer.ToString());
            }
        }

        json.Name("revocations"u8).List();
        for (var i = 0; i < issuers.Count; i++)
        {
            long? sequence = snapshot.Revocations.InForce(issuers[i], now).Bundles is [.., var last]
                ? last.Content.Sequence
                : null;
            if (sequence is null && i >= listed)
                continue;
            json.Object().Name("issuer"u8).Text(issuers[i]).Name("sequence"u8).Number(sequence).EndObject();
        }

        json.EndList();
    }

    private static string Word<T>(T value)
        where T : struct, Enum => Enum.GetName(value)!.ToLowerInvariant();
}
