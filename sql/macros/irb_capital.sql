{#
The body of irb_capital(pd, lgd, class): Basel's capital for a retail exposure (CRE31), as a share of the balance.

    K = lgd * (cdf((quantile(pd) + sqrt(R) * quantile(0.999)) / sqrt(1 - R)) - pd)

Neither engine has the normal distribution, so both of its functions are written out.
#}
{% from 'macros/models/expressions.sql' import normal_cdf, polynomial %}

{# `body`, in which `name` stands for `value`. Written out at each use, these values would fill many pages. #}
{% macro let(name, value, body) -%}
list_transform([{{ value }}], lambda {{ name }}: {{ body }})[1]
{%- endmacro %}

{% macro rational(value, coefficients) -%}
{{ let('sqlcut_r', value, polynomial('sqlcut_r', coefficients[0]) ~ ' / ' ~ polynomial('sqlcut_r', coefficients[1])) }}
{%- endmacro %}

{# Wichura's algorithm AS 241 (1988), good to about 1e-15. #}
{% macro normal_quantile(p) -%}
{% set middle = [
    2509.0809287301227, 33430.57558358813, 67265.7709270087, 45921.95393154987, 13731.69376550946, 1971.5909503065513,
    133.14166789178438, 3.3871328727963665
], [
    5226.495278852854, 28729.085735721943, 39307.89580009271, 21213.794301586597, 5394.196021424751,
    687.1870074920579, 42.31333070160091, 1.0
] -%}
{% set tail = [
    0.0007745450142783414, 0.022723844989269184, 0.2417807251774506, 1.2704582524523684, 3.6478483247632045,
    5.769497221460691, 4.630337846156546, 1.4234371107496835
], [
    1.0507500716444169e-09, 0.0005475938084995345, 0.015198666563616457, 0.14810397642748008, 0.6897673349851,
    1.6763848301838038, 2.053191626637759, 1.0
] -%}
{% set far_tail = [
    2.0103343992922881e-07, 2.7115555687434876e-05, 0.0012426609473880784, 0.026532189526576124, 0.29656057182850487,
    1.7848265399172913, 5.463784911164114, 6.657904643501103
], [
    2.0442631033899397e-15, 1.421511758316446e-07, 1.8463183175100548e-05, 0.0007868691311456133,
    0.014875361290850615, 0.1369298809227358, 0.599832206555888, 1.0
] -%}
{% set depth = 'sqrt(-ln(greatest(least(%s, 1 - %s), 1e-300)))' % (p, p) -%}
case
    when abs({{ p }} - 0.5) <= 0.425 then ({{ p }} - 0.5) * {{ rational('0.180625 - power(%s - 0.5, 2)' % p, middle) }}
    when least({{ p }}, 1 - {{ p }}) >= exp(-25) then sign({{ p }} - 0.5) * {{ rational(depth ~ ' - 1.6', tail) }}
    else sign({{ p }} - 0.5) * {{ rational(depth ~ ' - 5', far_tail) }}
end
{%- endmacro %}

{% set chance, loss, kind = 'cast(pd as double)', 'cast(lgd as double)', 'cast(class as varchar)' %}
{% set correlation %}
case
    when {{ kind }} = 'mortgage' then 0.15
    when {{ kind }} = 'revolving' then 0.04
    else 0.16 - 0.13 * (1 - exp(-35 * {{ chance }})) / (1 - exp(-35))
end
{% endset %}
{% set stressed %}
({{ normal_quantile(chance) }} + sqrt({{ correlation }}) * {{ 3.090232306167813 | double }}) / sqrt(1 - {{ correlation }})
{% endset %}
{% set is_class = kind ~ ' in (' ~ classes | map('literal') | join(', ') ~ ')' %}
case
    when pd is null or lgd is null or class is null then null
    when {{ chance }} between 0 and 1 and {{ loss }} between 0 and 1 and {{ is_class }}
        then {{ loss }} * greatest({{ let('sqlcut_z', stressed, normal_cdf('sqlcut_z')) }} - {{ chance }}, 0)
    else error(case
        when not {{ chance }} between 0 and 1
            then 'irb_capital needs a pd from 0 to 1, such as 0.02 for 2%, but got ' || cast(pd as varchar)
        when not {{ loss }} between 0 and 1
            then 'irb_capital needs an lgd from 0 to 1, such as 0.45 for 45%, but got ' || cast(lgd as varchar)
        else 'irb_capital needs one of the classes {{ classes | join(', ') }}, but got ' || {{ kind }}
    end)
end
