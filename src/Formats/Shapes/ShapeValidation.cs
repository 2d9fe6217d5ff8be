using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;

namespace PolicyGate.Formats.Shapes;

/// <summary>Collects every way in which a value departs from its shape.</summary>
internal static class ShapeValidation
{
    public const int MostProblems = 50;

    public static List<Problem> Validate(this Shape shape, JsonElement value, FieldPath path)
    {
        var problems = new List<Problem>();
        Validate(shape, value, path, problems);
        return problems;
    }

    private static void Validate(Shape shape, JsonElement value, FieldPath path, List<Problem> problems)
    {
        if (problems.Count >= MostProblems)
            return;
        if (!Fits(shape, value))
        {
            problems.Add(new(path, $"expected {Describe(shape)}, found {Describe(value, shape)}"));
            return;
        }

        var before = problems.Count;
        switch (shape.Type)
        {
            case ShapeType.Either:
                Validate(shape.Alternatives.First(alternative => Fits(alternative, value)), value, path, problems);
                break;
            case ShapeType.Record:
                ValidateRecord(shape, value, path, problems);
                break;
            case ShapeType.Map:
                foreach (var entry in value.Members())
                {
                    if (shape.Keys is { } keys)
                        Validate(keys, JsonValue.Create(entry.Name).ToElement(), path[entry.Name], problems);
                    Validate(shape.Items!, entry.Value, path[entry.Name], problems);
                }

                break;
            case ShapeType.List:
                var index = 0;
                foreach (var item in value.EnumerateArray())
                    Validate(shape.Items!, item, path[index++], problems);
                break;
        }

        if (problems.Count == before && (OutOfBounds(shape, value) ?? shape.Check?.Invoke(value)) is { } problem)
            problems.Add(new(path, problem));
    }

    private static void ValidateRecord(Shape shape, JsonElement value, FieldPath path, List<Problem> problems)
    {
        var names = shape.Members.Select(member => member.Name);
        List<string?> misspelt = [];
        foreach (var field in value.EnumerateObject())
        {
            if (shape.Members.FirstOrDefault(member => field.NameEquals(member.Name)) is { } member)
            {
                if (field.Value.Exists())
                    Validate(member.Shape, field.Value, path[member.Name], problems);
            }
            else if (!shape.Open && problems.Count < MostProblems)
            {
                problems.Add(new(path[field.Name], $"unknown field; {Spelling.Hint(field.Name, names)}"));
                misspelt.Add(Spelling.Nearest(field.Name, names));
            }
        }

        problems.AddRange(
            from member in shape.Members
            where member.IsRequired && !value.At(member.Name).Exists() && !misspelt.Contains(member.Name)
            select new Problem(path[member.Name], "is required")
        );
    }

    private static string? OutOfBounds(Shape shape, JsonElement value)
    {
        if (!shape.Choices.IsEmpty && value.GetString() is { } text && !shape.Choices.Contains(text))
            return $"{Prose.Quote(text)} is not known; {Spelling.Hint(text, shape.Choices)}";

        // Counting the characters of a bundle's text would copy megabytes.
        var isFilled = shape is { Type: ShapeType.Text, Minimum: 1, Maximum: null } && value.Raw().Length > 2;
        if (isFilled || shape is { Minimum: null, Maximum: null })
            return null;
        var (size, unit) = shape.Type switch
        {
            ShapeType.Text => (value.GetString()!.EnumerateRunes().Count(), " characters long"),
            ShapeType.List => (value.GetArrayLength(), " items long"),
            _ => (value.Whole()!.Value, ""),
        };
        if (size < shape.Minimum)
        {
            return size == 0 && unit != ""
                ? "must not be empty"
                : $"must be at least {shape.Minimum}{unit}, not {size}";
        }

        return size > shape.Maximum ? $"must be at most {shape.Maximum}{unit}, not {size}" : null;
    }

    private static bool Fits(Shape shape, JsonElement value) =>
        shape.Type switch
        {
            ShapeType.Text => value.ValueKind == JsonValueKind.String,
            ShapeType.Whole => value.Whole() is not null,
            ShapeType.Number => value.ValueKind == JsonValueKind.Number,
            ShapeType.Flag => value.ValueKind is JsonValueKind.True or JsonValueKind.False,
            ShapeType.List => value.ValueKind == JsonValueKind.Array,
            ShapeType.Map or ShapeType.Record => value.ValueKind == JsonValueKind.Object,
            ShapeType.Either => shape.Alternatives.Any(alternative => Fits(alternative, value)),
            _ => true,
        };

    private static string Describe(Shape shape) =>
        shape.Type switch
        {
            ShapeType.Text => "a string",
            ShapeType.Whole => "a whole number",
            ShapeType.Number => "a number",
            ShapeType.Flag => "true or false",
            ShapeType.List => "a list",
            ShapeType.Either => string.Join(" or ", shape.Alternatives.Select(Describe)),
            _ => "a mapping",
        };

    private static string Describe(JsonElement value, Shape expected) =>
        value.ValueKind switch
        {
            JsonValueKind.Object => "a mapping",
            JsonValueKind.Array => "a list",
            JsonValueKind.String => $"the string {Prose.Quote(value.GetString()!)}",
            JsonValueKind.Null or JsonValueKind.Undefined => "nothing",
            _ => Prose.Cut(value.GetRawText(), 40) + (expected.Type == ShapeType.Text ? "; put it in quotes" : ""),
        };
}
