namespace PolicyGate.Cel.Tests.Libraries;

public sealed class ListTests
{
    [Theory]
    [InlineData("[1, 2, 2].isSorted() && !['b', 'a'].isSorted() && [].isSorted()")]
    [InlineData("[3, 1, 2].min() == 1 && ['a', 'c', 'b'].max() == 'c' && [1, 2.5].max() == 2.5")]
    [InlineData("[1, 2].sum() == 3 && [0.5, 1.0].sum() == 1.5 && [].sum() == 0 && type([1u].sum()) == uint")]
    [InlineData("[duration('1m'), duration('1s')].sum() == duration('61s')")]
    [InlineData("[3, 1, 2].sort() == [1, 2, 3] && [].sort() == []")]
    [InlineData("['bb', 'c', 'aa', 'a'].sortBy(s, s.size()) == ['c', 'a', 'bb', 'aa']")]
    public void Ordered_lists_have_extremes_and_sums(string source) => Expect.Holds(source);

    [Theory]
    [InlineData("[1, 2, 1].indexOf(1) == 0 && [1, 2, 1].lastIndexOf(1) == 2 && [1].indexOf(2) == -1")]
    [InlineData("[].lastIndexOf(1) == -1")]
    [InlineData("[1, 2, 3, 4].slice(1, 3) == [2, 3] && [1].slice(1, 1) == []")]
    [InlineData("[1, [2, [3]]].flatten() == [1, 2, [3]] && [1, [2, [3]]].flatten(2) == [1, 2, 3]")]
    [InlineData("[[1]].flatten(0) == [[1]]")]
    [InlineData("[1, 'a', 1.0, [1], 'a', [1]].distinct() == [1, 'a', [1]]")]
    [InlineData("[1, 2].reverse() == [2, 1] && lists.range(3) == [0, 1, 2]")]
    [InlineData("[1, 2].first().value() == 1 && [1, 2].last().value() == 2 && ![].last().hasValue()")]
    [InlineData("[optional.of(1), optional.none()].unwrapOpt() == [1] && optional.unwrap([optional.none()]) == []")]
    public void Lists_are_searched_cut_and_reshaped(string source) => Expect.Holds(source);

    [Theory]
    [InlineData("sets.contains([1, 2, 3], [3, 1.0, 3]) && sets.contains([], []) && !sets.contains([1], [1, 2])")]
    [InlineData("sets.equivalent([1, 1, 2], [2u, 1]) && !sets.equivalent([1, 2], [1])")]
    [InlineData("sets.intersects([[1], [2]], [[2]]) && !sets.intersects([1], [])")]
    public void Sets_ignore_order_and_repetition(string source) => Expect.Holds(source);

    [Theory]
    [InlineData("[].min()", "empty list")]
    [InlineData("[1, 'a'].sort()", "no such overload")]
    [InlineData("[{}].sortBy(x, x)", "no such overload")]
    [InlineData("[1.0, 0.0 / 0.0].max()", "NaN")]
    [InlineData("[9223372036854775807, 1].sum()", "overflow")]
    [InlineData("[1, 1.0].sum()", "no such overload")]
    [InlineData("[1].slice(0, 2)", "cannot slice")]
    [InlineData("[1].flatten(-1)", "negative")]
    [InlineData("lists.range(-1)", "negative")]
    public void A_list_that_does_not_fit_the_function_is_an_error(string source, string message) =>
        Expect.Fails(source, message);
}
