using System.Security.Cryptography;
using System.Text;
using PolicyGate.Formats.Text;

namespace PolicyGate.Cli.Commands.Ledger.Report;

/// <summary>The report's page. Its content security policy loads nothing, and runs only its own script.</summary>
internal static class ReportPage
{
    private const string Style = """
        :root { color-scheme: light dark; --page: #f6f7f9; --card: #fff; --ink: #1c2430; --soft: #5b6676; --rule: #d8dde5;
          --good: #176b3a; --warn: #8a5600; --bad: #b3261e }
        @media (prefers-color-scheme: dark) { :root { --page: #12161c; --card: #1b212a; --ink: #e4e8ee; --soft: #9aa5b4;
          --rule: #343e4c; --good: #6fd097; --warn: #f0b84f; --bad: #ff8f86 } }
        * { box-sizing: border-box }
        body { max-width: 78rem; margin: 0 auto; padding: 1.5rem; font: 15px/1.45 system-ui, sans-serif; color: var(--ink);
          background: var(--page); overflow-wrap: anywhere }
        h1 { margin: 0; font-size: 1.6rem }
        h2 { margin: 0 0 .75rem; font-size: 1.1rem }
        code { font-size: .88em }
        small { display: block; font-size: .8rem }
        small, .note, .axis, output, th { color: var(--soft) }
        nav { display: grid; grid-template-columns: repeat(auto-fit, minmax(10rem, 1fr)); gap: .75rem }
        nav a, section { padding: 1rem; border: 1px solid var(--rule); border-radius: 8px; background: var(--card) }
        nav a { color: var(--soft); text-decoration: none }
        nav b { display: block; font-size: 1.7rem; color: var(--ink) }
        section { margin-top: .75rem }
        .scroll { overflow-x: auto }
        table { width: 100%; min-width: 46rem; border-collapse: collapse }
        th, td { padding: .4rem .75rem .4rem 0; text-align: left; vertical-align: top }
        th { font-size: .8rem; white-space: nowrap }
        td { min-width: 7rem; border-top: 1px solid var(--rule) }
        .whole { white-space: nowrap }
        .good { --tone: var(--good) } .warn { --tone: var(--warn) } .bad { --tone: var(--bad) }
        .tag { display: inline-block; padding: 0 .5rem; border: 1px solid; border-radius: 1rem; font-size: .8rem;
          color: var(--tone, var(--soft)) }
        .tree + .tree { margin-top: 1rem }
        .origin { display: inline-block; padding: .3rem .75rem; border-radius: 6px; font-weight: 600; color: var(--card);
          background: var(--ink) }
        .tree ul { margin: 0; padding-left: 1rem; list-style: none }
        .tree li { position: relative; padding: .5rem 0 0 1.1rem; border-left: 2px solid var(--rule) }
        .tree li:last-child { border-color: transparent }
        .tree li::before { content: ""; position: absolute; top: 0; left: -2px; width: 1.2rem; height: 1.6rem;
          border: solid var(--rule); border-width: 0 0 2px 2px }
        .grant { position: relative; width: fit-content; padding: .35rem .75rem; border: 1px solid var(--rule);
          border-left: 4px solid var(--tone); border-radius: 6px }
        svg { display: block; width: 100%; height: 9rem; border-bottom: 1px solid var(--soft); fill: var(--bad) }
        .axis { display: flex; justify-content: space-between; font-size: .8rem }
        input { width: min(100%, 30rem); margin-right: .5rem; padding: .4rem .6rem; font: inherit }
        """;

    private const string Script = """
        const search = document.getElementById("search");
        const rows = [...document.querySelectorAll("#receipts tbody tr")]
          .map(row => ({ row, text: `${row.textContent} ${row.dataset.grants}`.toLowerCase() }));
        function filter() {
          const words = search.value.toLowerCase().split(/\s+/);
          let shown = 0;
          for (const { row, text } of rows) {
            row.hidden = !words.every(word => text.includes(word));
            if (!row.hidden) shown++;
          }
          document.getElementById("matches").value = `${shown} of ${rows.length}`;
        }
        if (search) {
          search.addEventListener("input", filter);
          filter();
        }
        """;

    public static string Write(string? cluster, DateTimeOffset now, bool hasLedger, List<Section> sections)
    {
        var title = cluster is null ? "PolicyGate report" : $"PolicyGate report for {cluster}";
        var caveat = hasLedger
            ? "A receipt shows what admission answered, not that the object was stored."
                + " This page does not verify the ledger: policygate ledger verify does."
            : "No ledger was given, so there are no denials or receipts: pass --ledger.";
        Html content = $"""
            <h1>{title}</h1>
            {Html.Note($"As of {Timestamp.Format(now)}. {caveat}")}
            <nav>{sections.Select(section =>
                Html.Of($"""<a href="#{section.Id}"><b>{section.Count}</b> {section.Caption}</a>""")
            )}</nav>
            <main>{sections.Select(section =>
                Html.Of($"""<section id="{section.Id}"><h2>{section.Title}</h2>{section.Body}</section>""")
            )}</main>
            """;
        return $"""
            <!doctype html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; base-uri 'none'; style-src {Pin(
                Style
            )}; script-src {Pin(Script)}">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            {Html.Of($"<title>{title}</title>")}
            <style>{Style}</style>
            </head>
            <body>
            {content}
            <script>{Script}</script>
            </body>
            </html>

            """;
    }

    private static string Pin(string inline) =>
        $"'sha256-{Convert.ToBase64String(SHA256.HashData(Encoding.UTF8.GetBytes(inline)))}'";
}
