using PolicyGate.Formats.Parsing;
using PolicyGate.Ledger.Events;
using PolicyGate.Ledger.Reading;
using PolicyGate.Ledger.Spooling;
using PolicyGate.Ledger.Tests.Harness;
using static PolicyGate.Ledger.Tests.Harness.Samples;

namespace PolicyGate.Ledger.Tests.Verifying;

public sealed class TamperTests : IDisposable
{
    private readonly Folder _folder = new();

    public TamperTests() => _folder.Fill(6);

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("edit", 3, "edited")]
    [InlineData("edit and rehash", 4, "priorEventHash")]
    [InlineData("drop", 4, "expected event 3")]
    [InlineData("drop the first", 2, "expected event 1")]
    [InlineData("swap", 4, "expected event 3")]
    [InlineData("repeat", 3, "expected event 4")]
    [InlineData("truncate", 5, "truncated")]
    [InlineData("empty", 1, "truncated")]
    [InlineData("rewrite", 6, "rewritten")]
    [InlineData("strip the hash", 3, "edited")]
    public async Task The_first_damaged_event_is_named(string tampering, int sequence, string reason)
    {
        _folder.Edit(lines =>
            tampering switch
            {
                "edit" => lines.Select(line => line.Replace("\"n2\"", "\"n9\"")),
                "edit and rehash" =>
                [
                    .. lines[..2],
                    Json(lines[2]).With("responseId", "x").Rehashed().ToText(),
                    .. lines[3..],
                ],
                "drop" => [.. lines[..2], .. lines[3..]],
                "drop the first" => lines[1..],
                "swap" => [.. lines[..2], lines[3], lines[2], .. lines[4..]],
                "repeat" => [.. lines[..3], .. lines[2..]],
                "truncate" => lines[..4],
                "empty" => [],
                "rewrite" => Rewritten(lines),
                _ => [.. lines[..2], Json(lines[2]).With("eventHash", null).ToText(), .. lines[3..]],
            }
        );
        var damage = (await _folder.Ledger.Audited()).Damage;
        Assert.EndsWith($"-{sequence}", damage?.EventId);
        Assert.Contains(reason, damage!.Reason);
    }

    [Fact]
    public async Task Changing_any_one_byte_shows()
    {
        using var folder = new Folder();
        folder.Fill(2);
        var bytes = File.ReadAllBytes(folder.Segments[0]);
        for (var i = 0; i < bytes.Length; i++)
        {
            File.WriteAllBytes(folder.Segments[0], [.. bytes[..i], (byte)(bytes[i] ^ 1), .. bytes[(i + 1)..]]);
            Assert.True((await folder.Ledger.Audited()).Damage is not null, $"byte {i}");
        }
    }

    [Fact]
    public async Task A_chain_rewritten_and_signed_anew_shows_only_given_the_key()
    {
        _folder.Edit(Rewritten);
        var (files, last) = (ChainFiles.In(_folder.Path)[0], Json(File.ReadLines(_folder.Segments[0]).Last()));
        files.WriteCheckpoint(
            Checkpoint.Sign(World.Key("forger"), new(files.Name, 6, last["eventHash"].Text()), 1, Start)
        );
        Assert.Null((await _folder.Ledger.Audited()).Damage);
        Assert.Contains("not one of the keys", (await _folder.Ledger.Audited(Enforcer.Did)).Damage?.Reason);

        File.Delete(_folder.Files("*.checkpoint")[0]);
        Assert.Contains("no checkpoint", (await _folder.Ledger.Audited(Enforcer.Did)).Damage?.Reason);
    }

    [Fact]
    public async Task A_checkpoint_cannot_be_edited_or_borrowed_from_another_chain()
    {
        var path = _folder.Files("*.checkpoint")[0];
        File.WriteAllText(path, Checkpoint.Sign(Enforcer, ChainHead.Begin(Start), 1, Start).Text);
        Assert.Contains("another chain", (await _folder.Ledger.Audited()).Damage?.Reason);
        File.WriteAllText(path, File.ReadAllText(path).Replace(".ey", ".ez"));
        Assert.Contains("not a validly signed", (await _folder.Ledger.Audited()).Damage?.Reason);
    }

    [Fact]
    public async Task An_unfinished_line_is_excused_only_after_the_checkpoint_of_a_spool()
    {
        var text = File.ReadAllText(_folder.Segments[0]);
        File.WriteAllText(_folder.Segments[0], text[..^20]);
        Assert.Contains("truncated", (await _folder.Ledger.Audited()).Damage?.Reason);

        File.WriteAllText(_folder.Segments[0], text + text[..20]);
        var audit = await _folder.Ledger.Audited();
        Assert.Equal((null, _folder.Segments[0] + ":7"), (audit.Damage, audit.Torn.Single()));
        Assert.Contains("not valid JSON", (await new LedgerFiles(_folder.Segments[0]).Audited()).Damage?.Reason);
    }

    [Theory]
    [InlineData("[]", "one JSON object")]
    [InlineData("{\"a\":1,\"a\":2}", "appears twice")]
    [InlineData("{\"a\":\"\\ud800\"}", "not valid Unicode")]
    [InlineData("{\"a\":1e999}", "too large")]
    [InlineData("long", "longer than 1 MiB")]
    public async Task A_line_with_no_single_reading_is_damage_at_that_line(string line, string reason)
    {
        _folder.Edit(lines => [lines[0], line == "long" ? new string('x', 5 << 20) : line, .. lines[1..]]);
        var audit = await _folder.Ledger.Audited();
        Assert.Equal((_folder.Segments[0] + ":2", 6), (audit.Damage?.Place, audit.Events));
        Assert.Contains(reason, audit.Damage!.Reason);
    }

    [Theory]
    [InlineData("utf-8")]
    [InlineData("utf-16")]
    [InlineData("utf-16BE")]
    public async Task Another_spelling_of_the_same_events_is_intact(string encoding)
    {
        var respelt = File.ReadLines(_folder.Segments[0])
            .Select(line =>
                new JsonObject(
                    Json(line).Reverse().Select(member => KeyValuePair.Create(member.Key, member.Value?.DeepClone()))
                )
                    .ToText()
                    .Replace(",", ", ")
            );
        File.WriteAllText(_folder.Segments[0], string.Join("\r\n\r\n", respelt), Encoding.GetEncoding(encoding));
        Assert.Equal(6, await _folder.Ledger.Intact());
    }

    private static JsonObject Json(string line) => JsonNode.Parse(line)!.AsObject();

    private static IEnumerable<string> Rewritten(List<string> lines)
    {
        string? prior = null;
        foreach (var json in lines.Select(Json))
        {
            (json["responseId"], json["priorEventHash"]) = ("forged", prior);
            prior = json.Rehashed()["eventHash"].Text();
            yield return json.Rehashed().ToText();
        }
    }
}
