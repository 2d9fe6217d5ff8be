using System.Net;
using System.Text.RegularExpressions;
using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.EndToEnd.Tests.Cli;

public sealed partial class ReportTests : IDisposable
{
    private const string NoBrowser = "Chromium is not on PATH (on Debian: apt-get install chromium).";
    private const string Report = "report --policy policy.yaml --now 2027-01-01T06:00:00Z";

    /// <summary>Uses the report in a frame as a reader would, and prints what it then shows.</summary>
    private const string Reader = """
        <!doctype html><meta charset="utf-8"><pre id="seen"></pre>
        <iframe src="report.html" width="1200" height="900" onload="read(this.contentDocument)"></iframe>
        <script>
        function read(page) {
          const texts = selector => [...page.querySelectorAll(selector)].filter(node => node.checkVisibility()).map(node => node.textContent);
          const search = words => {
            page.getElementById("search").select();
            page.getElementById("search").focus();
            page.execCommand("insertText", false, words);
            return `${texts("#receipts tbody tr").length} rows, ${texts("#matches")}`;
          };
          document.getElementById("seen").textContent = JSON.stringify({
            title: page.title, images: page.images.length, scripts: page.scripts.length, figures: texts("nav b").join(" "),
            styled: getComputedStyle(page.querySelector("nav")).display, delegates: texts("#delegations li li b").join(" "),
            revoked: texts("#delegations .grant.bad .tag").join(), purpose: texts("#waivers td:last-child").join(),
            bars: [...page.querySelectorAll("rect")].filter(bar => bar.getBoundingClientRect().height > 0).map(bar => bar.textContent).join(),
            cut: texts("#receipts .note").join(), searches: ["ALICE denied", "onerror", "nothing-like-it", " "].map(search),
          });
        }
        </script>
        """;

    private readonly Scratch _scratch = new();

    public ReportTests() => _ = new LedgerStory(_scratch);

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public async Task In_a_browser_the_page_shows_every_section_searches_and_keeps_text_as_text()
    {
        await _scratch.Ok($"{Report} --ledger spool --limit 4 --out report.html");
        var seen = await Browse();
        Assert.Equal(
            ("PolicyGate report for eu", 0, 1),
            (seen.Text("title"), seen.At("images").Whole(), seen.At("scripts").Whole())
        );
        Assert.Equal(("3 2 1 3 4", "grid"), (seen.Text("figures"), seen.Text("styled")));
        Assert.Equal(("alice bob", "revoked"), (seen.Text("delegates"), seen.Text("revoked")));
        Assert.Equal((LedgerStory.Markup, "2027-01-01: 3"), (seen.Text("purpose"), seen.Text("bars")));
        Assert.StartsWith("Only the newest 4 events", seen.Text("cut"));
        Assert.Equal(
            ["1 rows, 1 of 4", "1 rows, 1 of 4", "0 rows, 0 of 4", "4 rows, 4 of 4"],
            seen.At("searches").Texts()
        );
    }

    [Fact]
    public async Task Without_a_ledger_the_page_has_the_policy_alone_and_says_so() =>
        Assert.DoesNotContain(
            "<section id=\"receipts\"",
            (await _scratch.Ok(Report)).Says("Active waivers").Says("No ledger was given").Output
        );

    private async Task<JsonElement> Browse()
    {
        var browser = Programs.Find("chromium") ?? Programs.Find("chromium-browser") ?? Programs.Find("google-chrome");
        Assert.SkipUnless(Programs.Suffices(browser is not null, NoBrowser), NoBrowser);

        var page = await _scratch.Shell.Run(
            browser!,
            [
                "--headless",
                "--disable-gpu",
                "--disable-quic",
                "--no-first-run",
                "--disable-background-networking",
                "--disable-component-update",
                "--disable-sync",
                "--host-resolver-rules=MAP * ~NOTFOUND",
                "--allow-file-access-from-files",
                $"--user-data-dir={_scratch["profile"]}",
                .. Environment.IsPrivilegedProcess ? ["--no-sandbox"] : Array.Empty<string>(),
                "--dump-dom",
                new Uri(_scratch.Write("reader.html", Reader)).AbsoluteUri,
            ]
        );
        return JsonElement.Parse(WebUtility.HtmlDecode(Seen().Match(page.Succeeds().Output).Groups[1].Value));
    }

    [GeneratedRegex("<pre id=\"seen\">(.*?)</pre>")]
    private static partial Regex Seen();
}
