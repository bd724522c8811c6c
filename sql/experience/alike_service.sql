-- One value for all the service that no rate, group or cut of the project tells apart; see project/rules/dependence.py.
create macro experience.alike_service(service) as case
    when service is null then null
    {% for low, high in service_spans %}
        when service - floor(2 * service) / 2 between {{ low }} and {{ high }} then floor(2 * service) / 2 + {{ low }}
    {% endfor %}
    else service
end
