namespace PolicyGate.Kubernetes.Resources;

/// <summary>One part of a resource pattern: a whole name, or the start of one.</summary>
internal readonly record struct Segment(string Text, bool IsPrefix)
{
    public static readonly Segment Any = new("", true);

    public static Segment? Parse(string text)
    {
        var stem = text.EndsWith('*') ? text[..^1] : text;
        var valid = text != "" && !stem.Any(c => c is '*' or '/' || char.IsWhiteSpace(c) || char.IsControl(c));
        return valid ? new(stem, stem.Length < text.Length) : null;
    }

    public bool Matches(string name) => IsPrefix ? name.StartsWith(Text, StringComparison.Ordinal) : name == Text;

    public bool Covers(Segment other) => (IsPrefix || !other.IsPrefix) && Matches(other.Text);

    public override string ToString() => IsPrefix ? Text + "*" : Text;
}
