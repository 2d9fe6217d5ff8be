using PolicyGate.Formats.Text;

namespace PolicyGate.Manifests.Syntax;

/// <summary>Something wrong in a user's file. Line 0 is the file as a whole.</summary>
internal sealed record InputError(string File, int Line, string Message)
{
    public override string ToString() => Prose.Printable(Line > 0 ? $"{File}:{Line}: {Message}" : $"{File}: {Message}");
}

/// <summary>Input that cannot be read any further.</summary>
internal sealed class InputException(IReadOnlyList<InputError> errors) : Exception(string.Join('\n', errors))
{
    public InputException(string file, int line, string message)
        : this([new InputError(file, line, message)]) { }

    public IReadOnlyList<InputError> Errors => errors;
}
