using PolicyGate.Formats.Identity;
using PolicyGate.Formats.Parsing;
using PolicyGate.Ledger.Events;
using PolicyGate.Ledger.Tests.Harness;
using PolicyGate.Ledger.Verifying;
using static PolicyGate.Ledger.Tests.Harness.Samples;

namespace PolicyGate.Ledger.Tests.Verifying;

public sealed class ForeignLedgerTests : IDisposable
{
    /// <summary>An event with every field that the format has.</summary>
    private static readonly JsonObject Full = Yaml(
        """
        {eventId: e, sequence: 1, eventType: draft.saved, occurredAt: '2027-01-01T00:00:00Z', recordedAt: '2027-01-01T01:00:00.5+01:00',
         responseId: r, definitionUrl: 'https://forms.example/tax', definitionVersion: '1', sessionRef: s, amendmentRef: a,
         priorEventHash: 'h:0', eventHash: 'h:1', priorAttachmentBindingHash: 'h:2', extensions: {x-a: 1},
         actor: {kind: system, id: i, display: d, assuranceLevel: L1, privacyTier: public, did: 'did:web:a', identityProviderRef: p,
                 subjectRef: s, extensions: {}},
         source: {kind: web, channelId: c, deviceId: d, ipAddressRef: i, userAgentRef: u, extensions: {}},
         changes: [{op: set, path: p, valueClass: imported, itemKey: k, before: 1, after: 2, beforeHash: 'h:3', afterHash: 'h:4',
                    displayBefore: b, displayAfter: a, reasonCode: r, dataPointer: /p, extensions: {}}],
         validationSnapshot: {errors: 0, warnings: 1, infos: 2, results: [], extensions: {}},
         identityAttestation: {provider: p, adapter: a, subjectRef: s, did: 'did:web:a', verificationMethod: v, credentialType: other,
                               credentialRef: c, personhoodCheck: passed, subjectBinding: subject, assuranceLevel: L2,
                               privacyTier: anonymous, selectiveDisclosureProfile: s, evidenceRef: e, extensions: {}},
         attachmentBinding: {attachment_id: a, slot_path: s, media_type: text/plain, byte_length: 0, attachment_sha256: 'h:5',
                             payload_content_hash: 'h:6', filename: f, prior_binding_hash: 'h:7'}}
        """
    );

    private static readonly string[] Values =
    [
        "null",
        "true",
        "0",
        "1",
        "-1",
        "1.5",
        "2.0",
        "1e20",
        "\"\"",
        "\"word\"",
        "\"two words\"",
        "\"ab:c\"",
        "\"é:b\"",
        "\"a/b\"",
        "\"a/b/c\"",
        "\"did:a:b\"",
        "\"did:a\"",
        "\"2027-02-28T23:59:59-08:00\"",
        "\"2027-02-30T00:00:00Z\"",
        "\"2027-01-01\"",
        "[]",
        "[{}]",
        "{}",
        "{\"x-a\":null}",
        "{\"a\":1}",
    ];

    private readonly Folder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void Our_rules_and_the_outside_schema_agree_on_every_field_with_every_value()
    {
        var values = Values.Concat(OutsideSchema.Choices().Select(choice => $"\"{choice}\"")).ToList();
        List<string> disagreements = [];
        foreach (var path in Paths(Full, ""))
        {
            var marked = Full.With(path, "MARK").ToText();
            var cases = values.Select(value => (value, marked.Replace("\"MARK\"", value)));
            foreach (
                var (value, text) in path == "changes.0"
                    ? cases
                    : cases.Append(("nothing", Full.With(path, null).ToText()))
            )
            {
                var entry = Parsed(Encoding.UTF8.GetBytes(text));
                if (OutsideSchema.Accepts(entry.Json) != EventFormat.Problem(entry) is null)
                {
                    disagreements.Add($"{path} = {value}");
                }
            }
        }

        Assert.True(disagreements.Count == 0, string.Join('\n', disagreements));

        static IEnumerable<string> Paths(JsonNode? node, string prefix) =>
            node switch
            {
                JsonObject members => members
                    .SelectMany(member => Paths(member.Value, $"{prefix}{member.Key}.").Prepend(prefix + member.Key))
                    .Append(prefix + "extra"),
                JsonArray { Count: > 0 } items => Paths(items[0], prefix + "0.").Prepend(prefix + "0"),
                _ => [],
            };
    }

    [Fact]
    public void Each_of_the_21_types_has_the_attachment_fields_that_it_needs_and_no_others()
    {
        string[] optional = ["changes", "priorAttachmentBindingHash", "attachmentBinding"];
        List<Entry> entries = [];
        foreach (
            var (type, shape) in EventTypes.All.SelectMany(type =>
                Enumerable.Range(0, 16).Select(shape => (type, shape))
            )
        )
        {
            var json = Full.With("eventType", type);
            if (shape >= 8)
                json["attachmentBinding"]!["prior_binding_hash"] = null;
            entries.Add(
                Parsed(
                    optional
                        .Where((_, bit) => (shape >> bit & 1) == 1)
                        .Aggregate(json, (rest, name) => rest.With(name, null))
                        .ToUtf8()
                )
            );
        }

        var valid = entries.Where(entry => EventFormat.Problem(entry) is null).ToList();
        Assert.Equal((21, 18 * 16 + 1 + 1 + 2), (valid.DistinctBy(entry => entry.Type).Count(), valid.Count));
        Assert.Equal(valid, entries.Where(entry => OutsideSchema.Accepts(entry.Json)).ToList());
    }

    [Fact]
    public async Task Chains_may_be_interleaved_by_response_or_span_responses_and_files()
    {
        var (one, two, mixed) = (Chain(_ => "one"), Chain(_ => "two"), Chain(sequence => $"r{sequence}"));
        Write("a", one.Zip(two).SelectMany(pair => new[] { pair.First, pair.Second }));
        Write("b", mixed[..2]);
        Write("c", mixed[2..]);
        var audit = await _folder.Ledger.Audited();
        Assert.Equal((null, 12, 3, 0), (audit.Damage, audit.Events, audit.Chains.Count, audit.Unhashed));
        Assert.Contains("no checkpoint", (await _folder.Ledger.Audited(Enforcer.Did)).Damage?.Reason);
    }

    [Theory]
    [InlineData("sequence", "7", "expected event 3")]
    [InlineData("priorEventHash", "h:9", "priorEventHash")]
    [InlineData("actor.kind", "robot", "actor.kind: expected one of")]
    [InlineData("changes.0.path", "null", "changes[0].path: is required")]
    [InlineData("eventType", "attachment.removed", "attachmentBinding: has no place")]
    public async Task A_broken_link_or_rule_is_named_with_its_line(string path, string value, string reason)
    {
        var chain = Chain(_ => "one");
        chain[2] = chain[2].WithYaml(path, value).Rehashed();
        Write("a", chain);
        var damage = (await _folder.Ledger.Audited()).Damage;
        Assert.Equal((_folder["a.jsonl"] + ":3", "e3"), (damage?.Place, damage?.EventId));
        Assert.Contains(reason, damage!.Reason);
    }

    [Fact]
    public async Task Hashes_are_recomputed_unless_only_links_are_asked_for()
    {
        Write("a", Chain(_ => "one").Select(json => json.With("sessionRef", "edited")));
        Assert.Equal("e1", (await _folder.Ledger.Audited()).Damage?.EventId);
        var audit = new Audit(new HashSet<Did>(), linksOnly: true);
        await audit.RunAsync(_folder.Ledger, null, Cancel);
        Assert.Equal((null, 4), (audit.Damage, audit.Unhashed));
    }

    [Fact]
    public async Task Events_without_hashes_are_held_to_their_order()
    {
        var bare = Chain(_ => "one").ConvertAll(json => json.With("eventHash", null).With("priorEventHash", null));
        Write("a", bare);
        Assert.Equal(4, (await _folder.Ledger.Audited()).Unhashed);
        Write("a", [bare[0], .. bare]);
        Assert.Contains("expected event 2", (await _folder.Ledger.Audited()).Damage?.Reason);
    }

    private static List<JsonObject> Chain(Func<int, string> response)
    {
        List<JsonObject> chain = [];
        for (var sequence = 1; sequence <= 4; sequence++)
        {
            chain.Add(
                Full.With("eventId", $"e{sequence}")
                    .With("sequence", sequence)
                    .With("responseId", response(sequence))
                    .With("priorEventHash", chain.LastOrDefault()?["eventHash"])
                    .Rehashed()
            );
        }

        return chain;
    }

    private void Write(string name, IEnumerable<JsonObject> events) =>
        File.WriteAllLines(_folder[name + ".jsonl"], events.Select(json => json.ToText()));
}
