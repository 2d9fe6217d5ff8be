using Microsoft.VisualBasic.FileIO;
using PolicyGate.Cluster.Recording;
using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.EndToEnd.Tests.Cli;

public sealed class LedgerCommandTests : IDisposable
{
    private readonly Scratch _scratch = new();
    private readonly LedgerStory _story;

    public LedgerCommandTests() => _story = new(_scratch);

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public async Task Verify_exits_0_if_intact_1_if_damaged_and_2_if_there_is_nothing_to_read()
    {
        (await _scratch.Ok("ledger verify spool")).Says("intact  5 events in 1 chain").Says("without --key");
        Assert.Equal("", (await _scratch.Ok($"ledger verify spool --key {World.DidOf("enforcer")}")).Error);
        (await _scratch.Run($"ledger verify spool --key {World.DidOf("other")}")).Exits(1).Says("not one of the keys");

        File.WriteAllText(_story.Segment, File.ReadAllText(_story.Segment).Replace("\"replicas\":9", "\"replicas\":1"));
        (await _scratch.Run("ledger verify spool")).Exits(1).Says(".jsonl:3: event ").Says("-3: its eventHash");
        var id = (await _scratch.Run("ledger verify spool -o json")).Exits(1).Json.At("damage").Text("eventId");
        (await _scratch.Run($"ledger show spool {id}")).Exits(1).Says("damaged");

        Directory.CreateDirectory(_scratch["empty"]);
        (await _scratch.Run("ledger verify empty")).Exits(2).Says("holds no events");
        (await _scratch.Run("ledger verify nowhere")).Exits(2).Says("no such file");
    }

    [Fact]
    public async Task A_terminal_gets_a_progress_bar()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "It needs util-linux's script for a terminal.");
        using (var spool = new PolicyGate.Ledger.Spooling.Spool(_scratch["long"], new("check")))
        {
            var draft = PolicyGate.Ledger.Events.EnforcerEvent.Started("eu", "one", Digest.Of([]), _story.World.Now);
            for (var i = 0; i < 4096; i++)
                spool.Append(draft);
        }

        var run = await _scratch
            .Shell.With("TERM", "xterm")
            .Run("script", ["-qec", $"'{Shell.PolicyGate}' ledger verify long", "/dev/null"]);
        run.Succeeds().Says("verifying [###").Says("100%").Says("4096 events");
    }

    [Theory]
    [InlineData("spool")]
    [InlineData("ledger.db")]
    public async Task Query_filters_and_show_tells_the_whole_receipt(string ledger)
    {
        (await _story.ShipAsync()).Dispose();
        async Task<string> Found(string options) =>
            string.Join(
                ' ',
                (await _scratch.Ok($"ledger query {ledger} -o json {options}"))
                    .Json.At("events")
                    .Items()
                    .Select(entry => entry.At("sequence").Whole())
            );

        Assert.Equal("3 1", await Found("--resource k8s://eu/shop/deployment/web --subject alice"));
        Assert.Equal("2 1", await Found("--grant g1 --policy policy.yaml --live"));
        Assert.Equal(
            "4",
            await Found("--code no_grant --type denied --since 2027-01-01T02:00:00Z --until 2027-01-01T05:00:00Z")
        );
        (await _scratch.Ok($"ledger query {ledger} --limit 2")).Says("\\u000a-2").Says("Only the newest 2");

        var id = JsonNode.Parse(File.ReadLines(_story.Segment).ElementAt(1))!["eventId"];
        (await _scratch.Ok($"ledger show {ledger} {id}"))
            .Says("maxReplicas 5")
            .Says(World.RefOf(_story.Root).ToString())
            .Says("waived  privileged");
        (await _scratch.Run($"ledger show {ledger} none")).Exits(2).Says("no event");
    }

    [Fact]
    public async Task An_export_is_the_events_as_written_or_csv_with_no_formula()
    {
        (await _story.ShipAsync()).Dispose();
        Assert.Equal(File.ReadAllText(_story.Segment), (await _scratch.Ok("ledger export ledger.db")).Output);

        var csv = (await _scratch.Ok("ledger export spool -o csv")).Output;
        using var parser = new TextFieldParser(new StringReader(csv)) { Delimiters = [","] };
        List<string[]> rows = [];
        while (parser.ReadFields() is { } row)
            rows.Add(row);
        Assert.Equal((6, 1), (rows.Count, rows.DistinctBy(row => row.Length).Count()));
        Assert.Equal("'=1+1;'@A1,\"x\"\\u000a-2", rows[4][Array.IndexOf(rows[0], "requester")]);
    }

    [Fact]
    public async Task The_operators_api_is_read_over_tls_with_a_token_and_no_redirect_is_followed()
    {
        using var store = await _story.ShipAsync();
        var endpoints = new LedgerEndpoints(
            store,
            (context, _) => Task.FromResult(new Caller("eve", context.Request.Headers.Authorization == "Bearer good")),
            _ => { }
        );
        await using var app = Loopback.Server(
            Ports.Free(),
            context =>
                endpoints.HandleAsync(context, other => Task.Run(() => other.Response.Redirect("/v1/ledger/chains")))
        );
        await app.StartAsync(TestContext.Current.CancellationToken);
        var url = app.Urls.Single();
        _scratch.Write("ca.crt", TestAuthority.Shared.Pem);
        _scratch.Write("other.crt", new TestAuthority().Pem);
        _scratch.Write("token", "good\n");
        _scratch.Write("kubeconfig", Kubeconfigs.For(url, TestAuthority.Shared.Pem, "good"));

        (await _scratch.Ok($"ledger verify {url} --ca-file ca.crt --token-file token")).Says("intact  5 events");
        (await _scratch.Ok($"ledger query {url} --ca-file ca.crt --kubeconfig kubeconfig --code waived")).Says(
            "deployment.apps/agent"
        );
        (await _scratch.Shell.With("POLICYGATE_LEDGER_TOKEN", "bad").Run($"ledger verify {url} --ca-file ca.crt"))
            .Exits(2)
            .Says("eve may not read");
        (await _scratch.Run($"ledger verify {url} --ca-file ca.crt")).Exits(2).Says("no token");
        (await _scratch.Run($"ledger verify {url} --ca-file other.crt --token-file token"))
            .Exits(2)
            .Says("certificate");
        (await _scratch.Run($"ledger verify {url}/moved --ca-file ca.crt --token-file token"))
            .Exits(2)
            .Says("redirects are not followed");
        (await _scratch.Run($"ledger verify {url.Replace("https", "http")} --token-file token"))
            .Exits(2)
            .Says("https://");
    }

    [Fact]
    public async Task A_connection_string_comes_from_a_variable_and_is_never_printed()
    {
        var settings = $"Host=127.0.0.1;Port={Ports.Free()};Username=ledger;Password=hunter2";
        (await _scratch.Run("ledger verify env:DB")).Exits(2).Says("$DB is not set");
        Assert.DoesNotContain(
            "hunter2",
            (await _scratch.Shell.With("DB", settings).Run("ledger verify env:DB"))
                .Exits(2)
                .Says("PostgreSQL at 127.0.0.1")
                .All
        );
        Assert.DoesNotContain(
            "hunter2",
            (await _scratch.Run($"ledger verify {settings}")).Exits(2).Says("env:NAME").All
        );
    }
}
