using System.Collections.Concurrent;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Manifests.Writing;

namespace PolicyGate.EndToEnd.Tests.Installing;

[Collection(typeof(InstalledClusterTests))]
public class BundleTests(InstalledCluster cluster)
{
    private Installed Gate => cluster.Gate;

    private World World => cluster.World;

    [Fact]
    public async Task Deleting_bundle_5_and_applying_bundle_4_revives_nothing_even_after_every_process_restarts()
    {
        var grant = World.Grant("user:rollback");
        await cluster.Apply(grant, "Authorises");
        var five = World.Bundle(5, [World.Token(grant)]);
        Assert.Equal(5, (await cluster.Apply(five, "InForce")).At("sequence").Whole());
        (await Gate.Plane.Kubectl($"delete revocationbundle {five["metadata"]!["name"]}")).Succeeds();

        await Gate.StopOperators();
        Gate.StopWebhook();
        var (four, rival) = (World.Bundle(4, []), World.Bundle(5, []));
        (await Gate.Plane.Apply("", four, rival)).Succeeds();
        await Gate.StartWebhook();
        Assert.Equal("revoked", await Gate.Webhook!.Verdict(WebhookProcess.Review(Pod(), "rollback")));

        await Gate.StartOperator();
        Assert.Contains("is at 5", (await Gate.Reaches(four, "Superseded")).GetRawText());
        await Gate.Reaches(rival, "SequenceConflict");
        await Gate.Reaches(grant, "Revoked");
        (await Gate.Plane.Shell.Run("export --out exported")).Succeeds();
        (await Gate.Plane.Shell.Run("check - --policy exported -n shop --as rollback", YamlWriter.Write(Pod())))
            .Exits(1)
            .Says("revoked");

        var (six, lifted) = (World.Bundle(6, []), $"token {World.RefOf(grant)}");
        await Wait.Until(async () => (await Gate.Plane.Apply("--dry-run=server", six)).All.Contains(lifted));
        await cluster.Apply(six, "InForce");
        await Gate.Records("", "revocation_lifted", lifted);
        await Wait.Until(async () => (await Gate.Reaches(six, "InForce")).GetRawText().Contains($"It lifted {lifted}"));
        await cluster.Verdict("rollback", "allowed");
        await Wait.Until(async () => (await Stored(World.Authority)).SequenceEqual(["6"]));
    }

    [Fact]
    public async Task A_second_revoker_lifts_nothing_and_merges_with_the_cluster()
    {
        var parent = World.Grant("oncall");
        JsonObject[] grants =
        [
            World.Grant("user:first", by: "oncall", parent: parent),
            World.Grant("user:second", by: "oncall", parent: parent),
        ];
        (await Gate.Plane.Apply("", [parent, .. grants])).Succeeds();
        await cluster.Verdict("second", "allowed");
        Gate.Plane.Scratch.WriteKey("oncall");
        Gate.Plane.Scratch.Write("oncall-policy.yaml", [World.Policy, parent, .. grants]);
        async Task<Outcome> Revoke(string file, string options)
        {
            (
                await Gate.Admin.Run($"revoke --key oncall.key --policy oncall-policy.yaml --bundle {file} {options}")
            ).Succeeds();
            return await Gate.Plane.Kubectl($"apply -f {file}");
        }

        (await Revoke("one.yaml", $"--grant {World.RefOf(grants[0])}")).Succeeds();
        await cluster.Verdict("first", "revoked");
        (await Revoke("two.yaml", $"--offline --grant {World.RefOf(grants[1])}")).Exits(1).Says("Merge the two");
        (await Revoke("two.yaml", "--offline")).Succeeds().Says("revocation_dropped");
        await cluster.Verdict("second", "revoked");
        await cluster.Verdict("first", "revoked");

        // The first bundle is now only in the operator's store.
        var bundle = Yaml(Gate.Plane.Scratch.Read("two.yaml"));
        Assert.Contains("revocation_dropped", (await Gate.Reaches(bundle, "InForce")).GetRawText());
        Assert.DoesNotContain("Warning", (await Revoke("two.yaml", "")).Succeeds().All);
        Assert.Equal(2, (await Gate.Reaches(bundle, "InForce")).At("entries").Whole());
        await Wait.Until(async () => (await Stored(World.DidOf("oncall").ToString())).SequenceEqual(["3"]));
    }

    [Fact]
    public async Task A_strangers_bundle_is_stored_only_once_its_key_has_authority()
    {
        var issuer = World.DidOf("stranger").ToString();
        var bundle = World.Bundle(1, [World.Entry("subject", "someone")], "stranger", issuer);
        Assert.Contains("while this resource exists", (await cluster.Apply(bundle, "InForce")).GetRawText());
        Assert.Empty(await Stored(issuer));
        await cluster.Apply(World.Grant("stranger"), "Authorises");
        await Wait.Until(async () => (await Stored(issuer)).Count == 1);
    }

    [Fact]
    public async Task A_polled_bundle_of_20000_entries_is_fetched_once_stored_and_enforced()
    {
        var issuer = World.DidOf("publisher").ToString();
        var parent = World.Grant("publisher");
        var grant = World.Grant("user:polled", by: "publisher", parent: parent);
        (await Gate.Plane.Apply("", parent, grant)).Succeeds();
        await cluster.Verdict("polled", "allowed");

        var others = Enumerable
            .Range(1, 19_999)
            .Select(i =>
                World
                    .Entry("token", Digest.Of(BitConverter.GetBytes(i)).ToString())
                    .With("clientId", Digest.Of(BitConverter.GetBytes(-i)).Hex)
            );
        var big = World.Bundle(1, [.. others, World.Token(grant)], "publisher", issuer)["spec"]!;
        World.Documents.RemoveAt(World.Documents.Count - 1);
        await using var server = await Publisher.Start();
        var resource = PolicyDocument.Write(
            "RevocationBundle",
            "polled",
            new()
            {
                ["url"] = server.Url + "/bundle.json",
                ["interval"] = "1s",
                ["caBundle"] = TestAuthority.Shared.Pem,
            }
        );
        Assert.Contains("answered 404", (await cluster.Apply(resource, "FetchFailed")).GetRawText());

        (server.Files["/bundle.json.jws"], server.Files["/bundle.json"]) = (
            big["signature"].Text()!,
            big["bundle"].Text()!
        );
        Assert.Equal(20_000, (await Gate.Reaches(resource, "InForce")).At("entries").Whole());
        await cluster.Verdict("polled", "revoked");
        Assert.True((await Stored(issuer)).Count > 1, "It should need several ConfigMaps.");
        await Wait.Until(() => server.NotModified > 0);

        server.Files["/bundle.json"] = YamlWriter.Write(World.Bundle(2, [], "thief", issuer));
        await Gate.Reaches(resource, "Unverified");
        server.Files["/bundle.json"] = YamlWriter.Write(World.Bundle(0, [], "publisher", issuer));
        await Gate.Reaches(resource, "Superseded");
        server.Files["/bundle.json"] = "password: hunter2";
        Assert.DoesNotContain("hunter2", (await Gate.Reaches(resource, "FetchFailed")).GetRawText());
        Assert.Equal("revoked", await Gate.Webhook!.Verdict(WebhookProcess.Review(Pod(), "polled")));

        server.Files["/bundle.json"] = YamlWriter.Write(World.Bundle(2, [], "publisher", issuer));
        await Gate.Reaches(resource, "InForce");
        await cluster.Verdict("polled", "allowed");
        (await Gate.Plane.Kubectl("delete revocationbundle polled")).Succeeds();
    }

    [Theory]
    [InlineData("/moved", "redirects are not followed")]
    [InlineData("/huge", "33554432")]
    public async Task A_url_that_redirects_or_sends_too_much_is_refused(string path, string message)
    {
        await using var server = await Publisher.Start();
        var resource = PolicyDocument.Write(
            "RevocationBundle",
            path[1..],
            new() { ["url"] = server.Url + path, ["caBundle"] = TestAuthority.Shared.Pem }
        );
        Assert.Contains(message, (await cluster.Apply(resource, "FetchFailed")).GetRawText());
        (await Gate.Plane.Kubectl($"delete revocationbundle {path[1..]}")).Succeeds();
    }

    private async Task<List<string?>> Stored(string issuer) =>
        [
            .. (await Gate.Get("-n policygate configmaps -l policygate.dev/state=revocations"))
                .At("items")
                .Items()
                .Select(map => map.At("data"))
                .Where(data => data.Text("issuer") == issuer)
                .Select(data => data.Text("sequence")),
        ];

    private sealed class Publisher : IAsyncDisposable
    {
        private readonly int _port = Ports.Free();
        private readonly WebApplication _app;

        private Publisher() => _app = Loopback.Server(_port, Serve);

        public ConcurrentDictionary<string, string> Files { get; } = [];

        public int NotModified { get; private set; }

        public string Url => $"https://127.0.0.1:{_port}";

        public static async Task<Publisher> Start()
        {
            var publisher = new Publisher();
            await publisher._app.StartAsync();
            return publisher;
        }

        public ValueTask DisposeAsync() => _app.DisposeAsync();

        private async Task Serve(HttpContext context)
        {
            var (response, text) = (context.Response, Files.GetValueOrDefault(context.Request.Path.Value!));
            var tag = $"\"{text?.GetHashCode()}\"";
            if (context.Request.Path == "/moved")
            {
                response.Redirect("/bundle.json");
            }
            else if (context.Request.Path == "/huge")
            {
                await response.Body.WriteAsync(new byte[33 << 20]);
            }
            else if (text is null)
            {
                response.StatusCode = 404;
            }
            else if (context.Request.Headers.IfNoneMatch == tag)
            {
                (response.StatusCode, NotModified) = (304, NotModified + 1);
            }
            else
            {
                response.Headers.ETag = tag;
                await response.WriteAsync(text);
            }
        }
    }
}
