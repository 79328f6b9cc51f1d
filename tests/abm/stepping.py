"""Shared by the tests of models."""


def stepped(model, years):
    for _ in range(years):
        model.step()
    return model
