namespace PolicyGate.GitHubAction.Reports;

/// <summary>Until it is disposed, rewrites each line on standard error, where <c>check</c> warns as it goes.</summary>
internal sealed class RestatedLog : TextWriter
{
    private readonly TextWriter _inner = Console.Error;
    private readonly Func<string, string> _restate;

    public RestatedLog(Func<string, string> restate)
    {
        _restate = restate;
        Console.SetError(this);
    }

    public override Encoding Encoding => _inner.Encoding;

    public override void Write(char value) => _inner.Write(value);

    public override void WriteLine(string? value) => _inner.WriteLine(WorkflowCommands.Defuse(_restate(value ?? "")));

    protected override void Dispose(bool disposing)
    {
        Console.SetError(_inner);
        base.Dispose(disposing);
    }
}
