"""Small SBML-qual documents, written without the package's own writer."""


def sbml(species, *transitions):
    """A document from {id: attributes}, and transitions as (output, default level, {MathML: level})."""
    declared = "".join(
        f'<qual:qualitativeSpecies qual:id="{name}" {more}/>\n' for name, more in species.items()
    )
    written = ""
    for output, default, terms in transitions:
        functions = "".join(
            f'<qual:functionTerm qual:resultLevel="{level}">'
            f'<math xmlns="http://www.w3.org/1998/Math/MathML">{math}</math></qual:functionTerm>'
            for math, level in terms.items()
        )
        written += (
            '<qual:transition><qual:listOfInputs><qual:input qual:id="theta" qual:qualitativeSpecies="a" '
            'qual:transitionEffect="none" qual:thresholdLevel="1"/></qual:listOfInputs><qual:listOfOutputs>'
            f'<qual:output qual:qualitativeSpecies="{output}" qual:transitionEffect="assignmentLevel"/>'
            "</qual:listOfOutputs>"
            f'<qual:listOfFunctionTerms><qual:defaultTerm qual:resultLevel="{default}"/>{functions}'
            "</qual:listOfFunctionTerms></qual:transition>\n"
        )
    return (
        '<?xml version="1.0"?>\n<sbml xmlns="http://www.sbml.org/sbml/level3/version1/core" '
        'level="3" version="1" '
        'xmlns:qual="http://www.sbml.org/sbml/level3/version1/qual/version1" qual:required="true"><model>\n'
        f"<qual:listOfQualitativeSpecies>\n{declared}</qual:listOfQualitativeSpecies>"
        f"<qual:listOfTransitions>\n{written}</qual:listOfTransitions></model></sbml>"
    )


def apply(operator, *operands):
    parts = (
        f"<cn>{x}</cn>" if isinstance(x, int) else x if x.startswith("<") else f"<ci> {x} </ci>"
        for x in operands
    )
    return f"<apply><{operator}/>{''.join(parts)}</apply>"


def levels(top, constant="false"):
    return f'qual:maxLevel="{top}" qual:constant="{constant}"'
